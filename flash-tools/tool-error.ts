/** A failure to build or flash, worded for the user. */
export class ToolError extends Error {}
