const ELB = 'arn:aws:elasticloadbalancing:us-east-1:111122223333';

/** The rule that the rehearsal's load balancer names `web`. */
export const ROUTER = {
  type: 'alb',
  ruleArn: `${ELB}:listener-rule/app/shop/50dc6c495c0c9188/f2f7dc8efc522ab2/web`,
  stable: `${ELB}:targetgroup/stable/73e2d6bc24d8a067`,
  candidate: `${ELB}:targetgroup/candidate/73e2d6bc24d8a067`,
};
