"""What every part of a finding has in common."""

from typing import Any

from pydantic import BaseModel, ConfigDict


class Data(BaseModel):
    """It is stored as JSON. A key that a later release adds is passed over."""

    model_config = ConfigDict(frozen=True)

    def __getitem__(self, key: str) -> Any:
        """So that a program reads `Study.answer` as it reads finding.json."""
        if key not in type(self).model_fields and key not in type(self).model_computed_fields:
            raise KeyError(key)
        return getattr(self, key)
