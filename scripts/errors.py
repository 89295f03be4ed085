"""The one exception that is the user's to fix."""


class InputError(ValueError):
    """A file, an option or a setting cannot be used. The message names the cause and the fix."""
