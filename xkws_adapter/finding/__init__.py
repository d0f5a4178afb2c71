"""`find`: read the query, let its rarest word pick the candidates, cost each, and rank them."""
