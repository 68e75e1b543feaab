"""The stores, pickles and digests of earlier releases. No other folder knows of them."""
