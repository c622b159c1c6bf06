"""What one run may change. The command line and Dagster's launchpad both fill this in, and it is never kept."""

from pydantic import BaseModel, Field


class RunOptions(BaseModel):
    claims: str | None = Field(default=None, description="The whole path of another folder of claims files.")
    memory_limit: str | None = Field(default=None, description="What DuckDB may use before it spills, such as 3GB.")
    cluster: str | None = Field(default=None, description="The address of a Dask scheduler, or none.")
    through: str | None = Field(default=None, description="The last complete month, as YYYY-MM.")
    fit: str | None = Field(default=None, description="auto, cms, or shrunken for a small population.")
    trust_claims: bool | None = Field(default=None, description="Whether the claims count as complete.")
    force: bool = Field(default=False, description="Whether to redo what is up to date.")
