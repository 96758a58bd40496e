"""Methods that take ranked objectives all at once."""
