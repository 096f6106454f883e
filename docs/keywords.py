"""Griffe extension: describe the shared keywords under each function that takes them."""

import griffe


class DescribeKeywords(griffe.Extension):
    """Give each key of a TypedDict its line of the class's docstring, for `unpack_typeddict`."""

    def on_class_members(self, *, cls, **_):
        """Copy the section Attributes, which is where `help()` finds those lines."""
        if cls.docstring and "TypedDict" in map(str, cls.bases):
            for section in cls.docstring.parse("google"):
                for key in section.value if section.kind == "attributes" else ():
                    cls[key.name].docstring = griffe.Docstring(key.description)
