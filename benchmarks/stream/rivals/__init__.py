"""The same processors under other frameworks, written as their manuals teach."""
