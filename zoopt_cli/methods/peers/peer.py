"""What the adapters for other libraries share."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar

from zoopt_cli.methods.protocol import CallbackMethod


@dataclass(frozen=True)
class Peer(CallbackMethod):
    library: ClassVar[str]  # the module, and the distribution that it comes in

    options: dict[str, Any] = field(default_factory=dict)  # passed on to the library

    @classmethod
    @abstractmethod
    def option_names(cls) -> list[str]:
        """The options that the installed library takes, less those that the engine sets."""
