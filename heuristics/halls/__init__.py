"""HCSA in a hall: a loop, drawn aisles, or rows that obstacles and areas break up."""
