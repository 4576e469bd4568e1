import { Stack } from 'aws-cdk-lib';
import { PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { CfnSchedule, CfnScheduleGroup } from 'aws-cdk-lib/aws-scheduler';
import { Construct } from 'constructs';

/** A tick that cannot be delivered by the next one, or in five minutes, is dropped. */
export const maxTickAgeSeconds = (everyMs: number): number => Math.min(everyMs / 1000, 300);

/** An environment's schedule group, and the role that only schedules in that group can use. */
export class Schedules extends Construct {
  readonly #group = new CfnScheduleGroup(this, 'Group');
  readonly #role = new Role(this, 'Role', {
    assumedBy: new ServicePrincipal('scheduler.amazonaws.com', {
      conditions: {
        // Scheduler gives the group as the source, never the schedule.
        StringEquals: { 'aws:SourceAccount': Stack.of(this).account, 'aws:SourceArn': this.#group.attrArn },
      },
    }),
  });
  readonly #invoke = new PolicyStatement({ actions: ['lambda:InvokeFunction'] });

  add(scope: Construct, target: IFunction, everyMs: number, input: Record<string, string>): CfnSchedule {
    const isFirst = !this.#invoke.hasResource;
    this.#invoke.addResources(target.functionArn);
    if (isFirst) this.#role.addToPrincipalPolicy(this.#invoke);

    const minutes = everyMs / 60_000;
    const schedule = new CfnSchedule(scope, 'Schedule', {
      groupName: this.#group.ref,
      scheduleExpression: `rate(${minutes} ${minutes === 1 ? 'minute' : 'minutes'})`,
      flexibleTimeWindow: { mode: 'OFF' },
      target: {
        arn: target.functionArn,
        roleArn: this.#role.roleArn,
        input: JSON.stringify(input),
        retryPolicy: { maximumRetryAttempts: 2, maximumEventAgeInSeconds: maxTickAgeSeconds(everyMs) },
      },
    });
    // A new schedule fires at once, so the role's policy and the function's retry settings must be there.
    schedule.node.addDependency(this.#role, target);
    return schedule;
  }
}
