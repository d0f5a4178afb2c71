"""XQuery 3.1 on Saxon, which cannot call Python: it runs in a child process and asks over HTTP."""
