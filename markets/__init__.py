"""The economics: dispatch, tolls, analytical equilibria, negotiation and reserves."""
