import { Effect, PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { CfnFunction, Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import type { Environment } from '../project/config.js';

const actions = [
  'ec2:CreateNetworkInterface',
  'ec2:DescribeNetworkInterfaces',
  'ec2:DescribeSubnets',
  'ec2:DeleteNetworkInterface',
  'ec2:AssignPrivateIpAddresses',
  'ec2:UnassignPrivateIpAddresses',
];

/** Lambda itself needs these to attach a function. Only calls from the function's own code name a source function. */
export const vpcAccess = (): PolicyStatement[] => [
  new PolicyStatement({ actions, resources: ['*'] }),
  new PolicyStatement({
    effect: Effect.DENY,
    actions,
    resources: ['*'],
    conditions: { Null: { 'lambda:SourceFunctionArn': 'false' } },
  }),
];

/** By ids, since the CDK's own VPC type would need a lookup, and with it credentials. */
export function attachToVpc(target: LambdaFunction, vpc: NonNullable<Environment['vpc']>): void {
  (target.node.defaultChild as CfnFunction).vpcConfig = vpc;
}
