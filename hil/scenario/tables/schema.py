"""JSON Schema for the TOML files, from the same tables that read them."""

from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from hil.scenario.tables.line import LISTS, Profile

_SHEET = {
    "type": "string",
    "pattern": r"\.([Cc][Ss][Vv]|tsv|txt|[Xx][Ll][Ss][XxMm])(#.+)?$",
    "description": "A workbook or a CSV file.",
}


class _ForEditors(GenerateJsonSchema):
    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        """TOML has no null."""
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        described = super().default_schema(schema)
        return {key: value for key, value in described.items() if value is not None}

    def tagged_union_schema(self, schema: core_schema.TaggedUnionSchema) -> JsonSchemaValue:
        """The choices may overlap, and editors know nothing of discriminators."""
        return {"anyOf": super().tagged_union_schema(schema)["oneOf"]}

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        described = super().model_schema(schema)
        if issubclass(schema["cls"], Profile):
            for key in LISTS:
                rows = described["properties"][key]
                notes = {
                    each: rows.pop(each) for each in ("description", "default") if each in rows
                }
                described["properties"][key] = {"anyOf": [rows, _SHEET], **notes}
        return described

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def json_schema(model: type[BaseModel]) -> dict[str, Any]:
    """In draft 7, which more editors read than any later one."""
    schema = model.model_json_schema(
        ref_template="#/definitions/{model}", schema_generator=_ForEditors
    )
    schema["definitions"] = schema.pop("$defs", {})
    return {"$schema": "http://json-schema.org/draft-07/schema#", **schema}
