"""Writing new scenarios and checking them."""
