"""A cached property without a lock, as Python has had since 3.12.

In 3.11 all the instances of a class share one lock. Threads queue for it, and a child that is
forked while another thread holds it waits for ever.
"""

import functools
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from functools import cached_property as cached_property
else:

    class cached_property(functools.cached_property):
        def __get__(self, instance, owner=None):
            if instance is None:
                return self
            # If two threads both work it out, both get the first one's result.
            return vars(instance).setdefault(self.attrname, self.func(instance))
