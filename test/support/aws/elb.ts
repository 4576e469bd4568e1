import { refuseIf } from './errors.js';
import { queryProtocol } from './protocols.js';

const TYPED = ['Order', 'Weight', 'Enabled', 'DurationSeconds', 'SessionTimeout', 'UseExistingClientSecret'];
const ROUTING = ['forward', 'redirect', 'fixed-response'];

const invalidIf = (condition, message) => refuseIf(condition, 'ValidationError', message);

function checkForward({ TargetGroupArn, ForwardConfig }) {
  const groups = ForwardConfig?.TargetGroups ?? [{ TargetGroupArn }];
  invalidIf(!groups[0]?.TargetGroupArn, 'A target group ARN must be specified');
  invalidIf(
    TargetGroupArn && (groups.length > 1 || groups[0].TargetGroupArn !== TargetGroupArn),
    'TargetGroupArn and ForwardConfig must name the same single target group',
  );
  for (const { Weight = 1 } of groups) {
    invalidIf(
      !Number.isInteger(Weight) || Weight < 0 || Weight > 999,
      `Weight '${Weight}' must be from 0 to 999`,
    );
  }
  const sticky = ForwardConfig?.TargetGroupStickinessConfig;
  invalidIf(sticky?.Enabled && !sticky.DurationSeconds, 'Target group stickiness needs a duration');
}

/** The list that is sent replaces the whole list. Only an OIDC secret can carry over, and only on request. */
function replace(before, sent) {
  const actions = structuredClone(sent || []);
  invalidIf(
    actions.filter(({ Type }) => ROUTING.includes(Type)).length !== 1,
    'Give exactly one routing action',
  );
  invalidIf(
    actions.length > 1 && actions.some(({ Order }) => !Order),
    'Each of several actions needs an Order',
  );
  actions.filter(({ Type }) => Type === 'forward').forEach(checkForward);
  for (const oidc of actions.flatMap((action) => action.AuthenticateOidcConfig ?? [])) {
    invalidIf(
      oidc.UseExistingClientSecret && oidc.ClientSecret,
      'Give a client secret or keep the existing one',
    );
    if (oidc.UseExistingClientSecret) {
      oidc.ClientSecret = before.find((action) => action.AuthenticateOidcConfig)?.AuthenticateOidcConfig
        .ClientSecret;
    }
    delete oidc.UseExistingClientSecret;
    invalidIf(!oidc.ClientSecret, 'A client secret must be specified');
  }
  return actions;
}

function shown(actions) {
  const copy = structuredClone(actions);
  for (const action of copy) delete action.AuthenticateOidcConfig?.ClientSecret;
  return copy;
}

export const elb = {
  signingName: 'elasticloadbalancing',
  protocol: queryProtocol(TYPED),
  create({ arn }) {
    const [rules, listeners] = [new Map(), new Map()];
    const arnOf = (resource) => arn('elasticloadbalancing', resource);
    const anything = () => ({ resource: '*' });

    function rule(RuleArn) {
      refuseIf(!rules.has(RuleArn), 'RuleNotFound', 'One or more rules not found');
      return rules.get(RuleArn);
    }
    function defaultRule(ListenerArn) {
      refuseIf(!listeners.has(ListenerArn), 'ListenerNotFound', 'One or more listeners not found');
      return rule(listeners.get(ListenerArn));
    }
    const showRule = (RuleArn) => ({ RuleArn, ...rule(RuleArn), Actions: shown(rule(RuleArn).Actions) });
    const showListener = (ListenerArn) => ({
      ListenerArn,
      DefaultActions: shown(defaultRule(ListenerArn).Actions),
    });
    const actions = (id) => (listeners.has(id) ? defaultRule(id) : rule(id)).Actions;
    const groups = (id) => actions(id).find(({ Type }) => Type === 'forward').ForwardConfig.TargetGroups;

    return {
      targetGroup: (name) => arnOf(`targetgroup/${name}/73e2d6bc24d8a067`),
      /** Creates or replaces a rule, and gives its ARN. */
      putRule(name, Actions, Conditions = [{ Field: 'path-pattern', Values: ['/*'] }]) {
        const ruleArn = arnOf(`listener-rule/app/shop/50dc6c495c0c9188/f2f7dc8efc522ab2/${name}`);
        rules.set(ruleArn, { IsDefault: false, Priority: '10', Conditions, Actions: replace([], Actions) });
        return ruleArn;
      },
      putListener(name, DefaultActions) {
        const listenerArn = arnOf(`listener/app/shop/50dc6c495c0c9188/${name}`);
        const defaultRuleArn = arnOf(`listener-rule/app/shop/50dc6c495c0c9188/${name}/default`);
        rules.set(defaultRuleArn, {
          IsDefault: true,
          Priority: 'default',
          Actions: replace([], DefaultActions),
        });
        listeners.set(listenerArn, defaultRuleArn);
        return { listenerArn, defaultRuleArn };
      },
      /** A rule's or a listener's actions as stored, secrets included. */
      actions,
      remove: (id) => void (rules.delete(id) || listeners.delete(id)),
      weights: (id) => groups(id).map(({ Weight = 1 }) => Weight),
      setWeights: (id, weights) => groups(id).forEach((group, i) => (group.Weight = weights[i])),
      operations: {
        DescribeRules: { access: anything, run: ({ RuleArns }) => ({ Rules: RuleArns.map(showRule) }) },
        DescribeListeners: {
          access: anything,
          run: ({ ListenerArns }) => ({ Listeners: ListenerArns.map(showListener) }),
        },
        ModifyRule: {
          access: ({ RuleArn }) => ({ resource: RuleArn }),
          run({ RuleArn, Actions, Conditions }) {
            const found = rule(RuleArn);
            refuseIf(
              found.IsDefault,
              'OperationNotPermitted',
              `Default rule '${RuleArn}' cannot be modified`,
            );
            if (Actions !== undefined) found.Actions = replace(found.Actions, Actions);
            if (Conditions !== undefined) found.Conditions = Conditions || [];
            return { Rules: [showRule(RuleArn)] };
          },
        },
        ModifyListener: {
          access: ({ ListenerArn }) => ({ resource: ListenerArn }),
          run({ ListenerArn, DefaultActions }) {
            const found = defaultRule(ListenerArn);
            if (DefaultActions !== undefined) found.Actions = replace(found.Actions, DefaultActions);
            return { Listeners: [showListener(ListenerArn)] };
          },
        },
      },
    };
  },
};

/** A forward action, from weights by target group ARN. */
export const forwardTo = (weights, more = {}) => ({
  Type: 'forward',
  ForwardConfig: {
    TargetGroups: Object.entries(weights).map(([TargetGroupArn, Weight]) => ({ TargetGroupArn, Weight })),
    TargetGroupStickinessConfig: { Enabled: false },
  },
  ...more,
});

export const oidcAction = (Order) => ({
  Type: 'authenticate-oidc',
  Order,
  AuthenticateOidcConfig: {
    Issuer: 'https://login.example.com',
    AuthorizationEndpoint: 'https://login.example.com/authorize',
    TokenEndpoint: 'https://login.example.com/token',
    UserInfoEndpoint: 'https://login.example.com/me',
    ClientId: 'shop',
    ClientSecret: 'the-oidc-secret',
    SessionTimeout: 3600,
  },
});
