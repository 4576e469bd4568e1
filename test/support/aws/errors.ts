/** A refusal that AWS would make. Each protocol gives it its own shape on the wire. */
export class AwsError extends Error {
  constructor(
    readonly code,
    message,
    readonly status = 400,
  ) {
    super(message);
  }
}

export function refuseIf(condition, code, message, status = 400) {
  if (condition) throw new AwsError(code, message, status);
}
