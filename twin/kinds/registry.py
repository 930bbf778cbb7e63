"""The equipment kinds, by the `kind` of an asset's table."""

KINDS = {
    "chiller": "twin.kinds.chiller:Chiller",
    "split": "twin.kinds.split:Split",
}
