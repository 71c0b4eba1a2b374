"""The scenario format as a JSON Schema. Editors check files with it, and tables get their columns from it."""

from functools import cache
from typing import Any

from pydantic.json_schema import models_json_schema

from .dispatchers import OPTIONS
from .scenario import ScenarioSpec
from .units import OTHER_UNITS
from .variants import VariantSpec

Schema = dict[str, Any]

_AMOUNT = r"(\d+\.?\d*|\.\d+)"
_SCALARS: dict[str, Schema] = {
    # An editor reads 007 as a number and true as a boolean. Meetpass keeps them as they are written.
    "Name": {"title": "Name", "type": ["string", "number", "boolean"], "minLength": 1, "maxLength": 200},
    "Amount": {"title": "Amount", "type": ["number", "string"], "examples": [12.5, "45min", "3%"]},
    "Time": {
        "title": "Time",
        "type": ["number", "string"],
        "minimum": 0,
        "pattern": rf"^\s*((\d+\s*[dD]\s*)?\d+:[0-5]\d(:[0-5]\d(\.\d+)?)?|({_AMOUNT}\s*([sShHdD]|min|Min|MIN)\s*)+"
        rf"|{_AMOUNT})\s*$",
        "examples": [12.5, "90s", "45min", "4.3h", "06:30", "1d 01:10"],
    },
}


def reference(name: str) -> Schema:
    return {"$ref": f"#/definitions/{name}"}


@cache
def scenario_schema() -> Schema:
    """Draft 7, which every editor reads. It covers scenarios, variants and files of disturbances."""
    specs = dict.fromkeys([ScenarioSpec, VariantSpec, *OPTIONS.values()])
    generated = models_json_schema([(spec, "validation") for spec in specs], ref_template="#/definitions/{model}")[1]
    definitions = {name: _mapping(_with_scalars(definition)) for name, definition in generated["$defs"].items()}
    presets = []
    for options in dict.fromkeys(OPTIONS.values()):
        options_schema = definitions[options.__name__]
        options_schema["properties"]["use"] = {"enum": [name for name in OPTIONS if OPTIONS[name] is options]}
        options_schema["required"] = ["use"]
        presets.append(reference(options.__name__))
    scenario = definitions["ScenarioSpec"]
    scenario["properties"]["dispatchers"] |= {"additionalProperties": {"anyOf": presets}}
    # Tables may hold the network, a fleet's mines may be a table, and a distribution may go by its terms alone.
    del scenario["required"], definitions["NetworkSpec"]["required"]
    definitions["FleetSpec"]["required"].remove("mines")
    for name in ("TimeDistribution", "FactorDistribution", "AmountDistribution"):
        del definitions[name]["required"]
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "Meetpass scenario",
        "type": "object",
        "if": {"required": ["extends"]},
        "then": reference("VariantSpec"),
        "else": reference("ScenarioSpec"),
        "definitions": definitions | _SCALARS,
    }


def _with_scalars(node: Any) -> Any:
    if isinstance(node, list):
        return [_with_scalars(item) for item in node]
    if not isinstance(node, dict):
        return node
    if node.get("format") in tuple(_SCALARS):
        return reference(node["format"]) | {key: node[key] for key in node if key == "description"}
    return {key: _with_scalars(value) for key, value in node.items() if key not in ("title", "propertyNames")}


def _mapping(schema: Schema) -> Schema:
    """With the keys in other units, and no room for any other."""
    properties = {}
    for key, property_schema in schema.get("properties", {}).items():
        property_schema = {
            word: value for word, value in property_schema.items() if word != "default" or value not in (None, [], "")
        }
        for written, factor in {key: 1, **OTHER_UNITS.get(key, {})}.items():
            properties[written] = _in_unit(property_schema, factor)
    required = {"required": schema["required"]} if "required" in schema else {}
    return {"type": "object", "properties": properties, **required, "additionalProperties": False}


def _in_unit(schema: Schema, factor: float) -> Schema:
    if factor == 1:
        return schema
    if "anyOf" in schema:
        return schema | {"anyOf": [_in_unit(branch, factor) for branch in schema["anyOf"]]}
    return schema | {
        bound: float(f"{schema[bound] / factor:.3g}") for bound in ("minimum", "maximum") if bound in schema
    }
