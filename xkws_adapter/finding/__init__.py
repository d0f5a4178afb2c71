"""`find`: read the query, gather its evidence, cost each record, and rank the cheapest."""
