"""Reads a bag's static transforms and its sensors' frames ahead of the samples, wherever they were recorded."""

from collections.abc import Collection
from contextlib import suppress
from typing import Any

from ...messages import wire
from .contents import Contents


def read_static_transforms(storage: Contents, topics: Collection[str]) -> list[Any]:
    transforms = []
    with suppress(Exception):  # damage is reported when the samples are read
        for topic, _, data in storage.records(topics):
            try:
                transforms += storage.decode(data, storage.topics[topic].kind).transforms
            except wire.MalformedMessage:
                if (note := f"a malformed message on {topic} was skipped") not in storage.notes:
                    storage.notes.append(note)
    return transforms


def first_frame(storage: Contents, topic: str) -> str:
    """Empty if the topic has no readable header."""
    read = wire.read_ros1 if storage.is_ros1 else wire.read
    with suppress(Exception):  # likewise
        for _, _, data in storage.records({topic}):
            with suppress(wire.MalformedMessage):
                return read(data, 1).frame
    return ""
