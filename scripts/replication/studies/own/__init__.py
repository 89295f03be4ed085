"""Methods and designs from the user's own files. The paper's jobs import none of this."""
