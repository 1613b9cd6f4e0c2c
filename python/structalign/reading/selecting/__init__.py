"""Which models, chains and residues the user wants: by number, by id, by range and by pLDDT."""
