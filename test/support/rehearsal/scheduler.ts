import { ACCOUNT } from '../aws/index.js';
import { cronMatcher } from './scheduler-cron.js';

const MINUTES = { minute: 1, hour: 60, day: 1440 };

export function createSchedule(
  { ScheduleExpression, ScheduleExpressionTimezone, GroupName = 'default', State, Target },
  stage,
) {
  const { aws, services, roles, arn } = stage;
  const [, count, unit] = /^rate\((\d+) (minute|hour|day)s?\)$/.exec(ScheduleExpression) ?? [];
  const matches = count ? undefined : cronMatcher(ScheduleExpression, ScheduleExpressionTimezone);

  async function checkRole() {
    const assumable = await aws.iam.allowsService('scheduler.amazonaws.com', {
      action: 'sts:AssumeRole',
      resource: Target.RoleArn,
      resourcePolicy: roles.get(Target.RoleArn).trustPolicy,
      context: {
        'aws:SourceAccount': ACCOUNT,
        'aws:SourceArn': arn('scheduler', `schedule-group/${GroupName}`),
      },
    });
    if (!assumable) throw new Error(`Scheduler may not assume ${Target.RoleArn}`);
    const access = { action: 'lambda:InvokeFunction', resource: Target.Arn };
    if (!(await aws.iam.allows(aws.iam.role(Target.RoleArn), access))) {
      throw new Error(`${Target.RoleArn} may not invoke ${Target.Arn}`);
    }
  }

  stage.schedules.push({
    functionName: Target.Arn.split(':').at(-1),
    isDue: (age, time) => (matches ? matches(time) : age % (count * MINUTES[unit]) === 0),
    region: stage.region,
    enabled: State !== 'DISABLED',
    /** Delivers the tick that was due at `scheduledMs`. */
    async fire(scheduledMs) {
      await checkRole();
      const time = new Date(scheduledMs).toISOString().replace(/\.\d+Z$/, 'Z');
      const input = Target.Input.replaceAll('<aws.scheduler.scheduled-time>', time);
      services.lambda.invokeAsync(Target.Arn, JSON.parse(input));
    },
  });
}
