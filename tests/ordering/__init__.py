"""Shows that each ordering point of the module is needed, and that the crash tests guard it."""
