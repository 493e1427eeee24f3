"""The LibreOffice Calc extension: built from the registry, and installed with unopkg."""
