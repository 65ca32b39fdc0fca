"""A broker that speaks Alpaca's protocol, and reaches the exchange only through its public client."""
