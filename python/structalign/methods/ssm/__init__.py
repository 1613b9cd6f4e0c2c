"""Secondary-structure matching (Krissinel and Henrick 2005)."""
