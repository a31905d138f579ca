"""The sockets and cables of FireWire units, and the streams between them."""
