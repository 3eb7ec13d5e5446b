"""Name resolution: reads imports, builds scopes, instantiates types and applies overrides."""
