"""XQuery and XSLT on Saxon, which cannot call Python: it runs in a child, and asks over HTTP."""
