"""The tables and figures of Alizadeh et al. (2017), recomputed."""
