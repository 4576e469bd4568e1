import { refuseIf } from './errors.js';
import { jsonProtocol } from './protocols.js';

const PAGE = 20;

export const ecs = {
  signingName: 'ecs',
  protocol: jsonProtocol('1.1'),
  create({ arn, clock }) {
    const [services, deployments] = [new Set(), new Map()];
    const arnOf = ({ cluster, service }) => arn('ecs', `service/${cluster}/${service}`);

    function find(id) {
      refuseIf(
        !deployments.has(id),
        'ServiceDeploymentNotFoundException',
        'The service deployment was not found',
      );
      return deployments.get(id);
    }

    return {
      /** Their ARNs. */
      services,
      deployments,
      /** Starts a deployment, and its service if need be. Gives its live record. */
      deploy(cluster, service, more) {
        const deployment = {
          serviceDeploymentArn: arn(
            'ecs',
            `service-deployment/${cluster}/${service}/sd${deployments.size + 1}`,
          ),
          serviceArn: arnOf({ cluster, service }),
          createdAt: new Date(clock.now() + deployments.size),
          status: 'IN_PROGRESS',
          ...more,
        };
        services.add(deployment.serviceArn);
        deployments.set(deployment.serviceDeploymentArn, deployment);
        return deployment;
      },
      operations: {
        ListServiceDeployments: {
          access: (input) => ({ resource: arnOf(input) }),
          run({ status, nextToken = 0, ...input }) {
            refuseIf(!services.has(arnOf(input)), 'ServiceNotFoundException', 'Service not found.');
            const found = [...deployments.values()].filter(
              (each) => each.serviceArn === arnOf(input) && (status?.includes(each.status) ?? true),
            );
            const end = Number(nextToken) + PAGE;
            return {
              serviceDeployments: found.slice(end - PAGE, end),
              nextToken: end < found.length ? String(end) : undefined,
            };
          },
        },
        StopServiceDeployment: {
          access: ({ serviceDeploymentArn: id }) => [{ resource: id }, { resource: find(id).serviceArn }],
          run({ serviceDeploymentArn, stopType }) {
            const deployment = find(serviceDeploymentArn);
            refuseIf(
              !['PENDING', 'IN_PROGRESS'].includes(deployment.status),
              'ConflictException',
              'It is not in progress',
            );
            deployment.status = stopType === 'ROLLBACK' ? 'ROLLBACK_REQUESTED' : 'STOP_REQUESTED';
            return { serviceDeploymentArn };
          },
        },
      },
    };
  },
};
