"""What each edit of the sources does: the old version, its sentences, and which edit changed which."""
