"""Complete ray tracing in 3-D block structures, after Červený, Klimeš and Pšenčík (1988)."""
