"""What a client asks for: new orders, cancels, replaces, order status and mass cancels."""
