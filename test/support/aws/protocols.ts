// A protocol reads a request as { operation, input }, and writes a result or an AwsError as a reply.

const toEpochSeconds = function (key, value) {
  return this[key] instanceof Date ? this[key].getTime() / 1000 : value;
};

export function jsonProtocol(version, { queryCompatible = false } = {}) {
  const headers = { 'content-type': `application/x-amz-json-${version}` };
  return {
    denied: ['AccessDeniedException', 400],
    throttled: ['ThrottlingException', 400],
    read: (request) => ({
      operation: request.headers['x-amz-target']?.split('.')[1],
      input: JSON.parse(request.body.toString() || '{}'),
    }),
    reply: (output) => ({ headers, body: JSON.stringify(output ?? {}, toEpochSeconds) }),
    refuse: ({ code, message, status, details }) => ({
      status,
      headers: { ...headers, ...(queryCompatible && { 'x-amzn-query-error': `${code};Sender` }) },
      body: JSON.stringify({ __type: code, message, ...details }),
    }),
    ...(queryCompatible && { denied: ['AccessDenied', 403], throttled: ['Throttling', 400] }),
  };
}

export function toXml(value) {
  if (Array.isArray(value)) return value.map((item) => `<member>${toXml(item)}</member>`).join('');
  if (value instanceof Date) return value.toISOString();
  if (typeof value !== 'object') return String(value).replace(/[<>&]/g, (c) => `&#${c.charCodeAt(0)};`);
  return Object.entries(value)
    .filter(([, item]) => item !== undefined)
    .map(([name, item]) => `<${name}>${toXml(item)}</${name}>`)
    .join('');
}

function fromForm(text, convert) {
  const input = {};
  for (const [key, value] of new URLSearchParams(text)) {
    const path = key
      .split('.')
      .filter((part) => part !== 'member')
      .map((part) => (/^\d+$/.test(part) ? Number(part) - 1 : part));
    let parent = input;
    for (const [i, part] of path.slice(0, -1).entries()) {
      parent = parent[part] ??= typeof path[i + 1] === 'number' ? [] : {};
    }
    parent[path.at(-1)] = convert(path.at(-1), value);
  }
  return input;
}

/** A form has no types, so a service names its fields that are numbers or booleans in `typed`. */
export function queryProtocol(typed = []) {
  const headers = { 'content-type': 'text/xml' };
  const convert = (name, value) => (typed.includes(name) ? JSON.parse(value) : value);
  return {
    denied: ['AccessDenied', 403],
    throttled: ['Throttling', 400],
    read(request) {
      const input = fromForm(request.body.toString(), convert);
      const operation = input.Action;
      delete input.Action;
      delete input.Version;
      return { operation, input };
    },
    reply: (output, operation) => ({
      headers,
      body: toXml({ [`${operation}Response`]: { [`${operation}Result`]: output ?? {} } }),
    }),
    refuse: ({ code, message, status }) => ({
      status,
      headers,
      body: toXml({ ErrorResponse: { Error: { Type: 'Sender', Code: code, Message: message } } }),
    }),
  };
}

/** `routes` gives each operation's method and path, such as `'GET /things/:name'`. */
export function restJsonProtocol(routes) {
  return {
    denied: ['AccessDeniedException', 403],
    throttled: ['TooManyRequestsException', 429],
    read({ method, url, body }) {
      for (const [operation, route] of Object.entries(routes)) {
        const match = new RegExp(`^${route.replace(/:(\w+)/g, '(?<$1>[^/]+)')}$`).exec(
          `${method} ${url.pathname}`,
        );
        if (!match) continue;
        const labels = Object.entries(match.groups).map(([name, value]) => [name, decodeURIComponent(value)]);
        const input = {
          ...JSON.parse(body.toString() || '{}'),
          ...Object.fromEntries([...url.searchParams, ...labels]),
        };
        return { operation, input };
      }
      return {};
    },
    reply: (output) => ({ body: JSON.stringify(output) }),
    refuse: ({ code, message, status }) => ({
      status,
      headers: { 'x-amzn-errortype': code },
      body: JSON.stringify({ message }),
    }),
  };
}
