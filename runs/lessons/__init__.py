"""The course: its notebooks, its seeded problems, and the economist's diagrams that it draws."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
