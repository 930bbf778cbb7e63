"""The part of Sparkplug B's protobuf schema that carries readings. Other fields are skipped."""

import zlib
from functools import cache
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.message import DecodeError

from connectors.sources.mqtt.frames import MAX_PAYLOAD_BYTES, PayloadError


def _scalars(first: int) -> list[tuple[int, str, str]]:
    kinds = ("uint32", "uint64", "float", "double", "bool", "bytes")
    return [(number, f"{kind}_value", kind) for number, kind in enumerate(kinds, first)]


# Text is taken as bytes: nothing makes a device send valid UTF-8.
_SCHEMA = {
    "Payload": [
        (1, "timestamp", "uint64"),
        (2, "metrics", "Metric[]"),
        (4, "uuid", "bytes"),
        (5, "body", "bytes"),
    ],
    "Metric": [
        (1, "name", "bytes"),
        (2, "alias", "uint64"),
        (3, "timestamp", "uint64"),
        (4, "datatype", "uint32"),
        (7, "is_null", "bool"),
        (9, "properties", "Properties"),
        *_scalars(10),
        (18, "template", "Template"),
    ],
    "Template": [(2, "metrics", "Metric[]"), (5, "is_definition", "bool")],
    "Properties": [(1, "keys", "bytes[]"), (2, "values", "Property[]")],
    "Property": [(2, "is_null", "bool"), *_scalars(3)],
}
_COMPRESSED = b"SPBV1.0_COMPRESSED"
_ZLIB_OR_GZIP = 32 + zlib.MAX_WBITS


@cache
def _payload_class() -> Any:
    kinds = descriptor_pb2.FieldDescriptorProto
    file = descriptor_pb2.FileDescriptorProto(name="sparkplug.proto", syntax="proto2")
    for name, fields in _SCHEMA.items():
        message = file.message_type.add(name=name)
        for number, field_name, kind in fields:
            field = message.field.add(name=field_name, number=number)
            field.label = kinds.LABEL_REPEATED if kind.endswith("[]") else kinds.LABEL_OPTIONAL
            single = kind.removesuffix("[]")
            if single in _SCHEMA:
                field.type, field.type_name = kinds.TYPE_MESSAGE, f".{single}"
            else:
                field.type = getattr(kinds, f"TYPE_{single.upper()}")
            if field_name.endswith("_value"):
                field.oneof_index = 0
        if any(field.HasField("oneof_index") for field in message.field):
            message.oneof_decl.add(name="value")
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName("Payload"))


def decode(content: bytes) -> Any:
    try:
        payload = _payload_class().FromString(content)
        if payload.uuid == _COMPRESSED:
            content = zlib.decompressobj(_ZLIB_OR_GZIP).decompress(
                payload.body, MAX_PAYLOAD_BYTES + 1
            )
            if len(content) > MAX_PAYLOAD_BYTES:
                raise PayloadError("unpacked, it is over the limit of 1 MiB a message")
            payload = _payload_class().FromString(content)
    except (DecodeError, zlib.error):
        raise PayloadError("not a Sparkplug B payload") from None
    return payload


def text(raw: bytes) -> str:
    return raw.decode(errors="replace")


def scalar(holder: Any) -> Any:
    """The value of a metric or a property, as it is on the wire."""
    field = None if holder.is_null else holder.WhichOneof("value")
    value = getattr(holder, field) if field else None
    return text(value) if isinstance(value, bytes) else value
