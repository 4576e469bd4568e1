import { refuseIf } from './errors.js';
import { restJsonProtocol } from './protocols.js';

const LISTENER = '/services/:service/listeners/:listener';
const invalidIf = (condition, message) => refuseIf(condition, 'ValidationException', message);

function checked(action) {
  const groups = action?.forward?.targetGroups ?? [];
  invalidIf(!action?.fixedResponse && groups.length === 0, 'An action must forward or give a fixed response');
  for (const { weight = 100 } of groups)
    invalidIf(!Number.isInteger(weight) || weight < 0 || weight > 999, 'A weight is from 0 to 999');
  return structuredClone(action);
}

export const lattice = {
  signingName: 'vpc-lattice',
  protocol: {
    ...restJsonProtocol({
      GetListener: `GET ${LISTENER}`,
      UpdateListener: `PATCH ${LISTENER}`,
      GetRule: `GET ${LISTENER}/rules/:rule`,
      UpdateRule: `PATCH ${LISTENER}/rules/:rule`,
    }),
    throttled: ['ThrottlingException', 429],
  },
  create({ arn }) {
    /** Rules and listeners, by ARN. */
    const objects = new Map();
    const arnOf = ({ service = 'svc-0shop', listener = 'listener-0https', rule }) =>
      arn('vpc-lattice', `service/${service}/listener/${listener}${rule ? `/rule/${rule}` : ''}`);
    const access = (input) => ({ resource: arnOf(input) });

    function find(input) {
      refuseIf(!objects.has(arnOf(input)), 'ResourceNotFoundException', 'Resource not found', 404);
      return objects.get(arnOf(input));
    }
    function put(id, object) {
      objects.set(id, object);
      return id;
    }

    return {
      objects,
      targetGroupArn: (id) => arn('vpc-lattice', `targetgroup/${id}`),
      putRule: (rule, action, more) =>
        put(arnOf({ rule }), {
          priority: 10,
          match: { httpMatch: { method: 'GET' } },
          action: checked(action),
          ...more,
        }),
      putListener: (action) => put(arnOf({}), { port: 443, defaultAction: checked(action) }),
      groups: (id) => (objects.get(id).action ?? objects.get(id).defaultAction).forward.targetGroups,
      operations: {
        GetRule: { access, run: find },
        GetListener: { access, run: find },
        UpdateRule: {
          access,
          run(input) {
            const rule = find(input);
            invalidIf(rule.isDefault, 'The default rule cannot be modified');
            const { action = rule.action, match = rule.match, priority = rule.priority } = input;
            return Object.assign(rule, { action: checked(action), match, priority });
          },
        },
        UpdateListener: {
          access,
          run: (input) => Object.assign(find(input), { defaultAction: checked(input.defaultAction) }),
        },
      },
    };
  },
};

/** A forward action, from weights by target group id or ARN. */
export const latticeForward = (weights) => ({
  forward: {
    targetGroups: Object.entries(weights).map(([targetGroupIdentifier, weight]) => ({
      targetGroupIdentifier,
      weight,
    })),
  },
});
