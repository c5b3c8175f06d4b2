"""How the operators agree on prices. Each method follows the protocol `Negotiation`."""
