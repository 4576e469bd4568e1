import type { z } from 'zod';
import { UsageError } from '../../project/project.js';
import type { Router } from '../../rollout/router.js';
import type { RouterKind } from '../router.js';
import type { ObjectConfig } from './config.js';
import { eksArn } from './eks.js';
import { type ObjectClient, objectClient, type Resource } from './object.js';

/** What a router does to its one object. `manifests rbac` prints these. */
export interface Access {
  resource: Resource;
  grants: { subresource?: string; verbs: string[] }[];
}

export function kubernetesRouter<Schema extends z.ZodObject & z.ZodType<ObjectConfig>>(
  schema: Schema,
  access: Access,
  open: (client: ObjectClient, config: z.output<Schema>) => Router,
): RouterKind<Schema> & { access: Access } {
  return {
    schema,
    access,
    packages: ['@aws-sdk/client-eks'],
    permissions: ({ cluster }: ObjectConfig, place) =>
      cluster && 'eks' in cluster
        ? [{ actions: ['eks:DescribeCluster'], resources: [eksArn(cluster.eks, place)] }]
        : [],
    deployedNeeds({ type, name, cluster }: ObjectConfig) {
      if (!cluster) {
        throw new UsageError(
          `The ${type} router for "${name}" has no cluster, and a function has no kubeconfig: add cluster: { eks: '<name>' } or cluster: { url, ca, token: { secret: '<name>' } }.`,
        );
      }
      return { secrets: 'token' in cluster ? [cluster.token.secret] : [], vpc: cluster.vpc ?? false };
    },
    open: (config, context) => open(objectClient(access.resource, config, context), config),
  };
}
