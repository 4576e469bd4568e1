import { refuseIf } from './errors.js';
import { jsonProtocol } from './protocols.js';

export const secretsManager = {
  signingName: 'secretsmanager',
  protocol: jsonProtocol('1.1'),
  create({ arn, clock }) {
    const [secrets, previous] = [new Map(), new Map()];
    // A secret's ARN ends in six characters that its name lacks, and a policy must allow for them.
    const arnOf = (name) => arn('secretsmanager', `secret:${name}-Ab12Cd`);
    const find = (id) =>
      [...secrets.values()].find(({ Name, ARN }) => [Name, ARN, ARN.slice(0, -7)].includes(id));
    return {
      /** Takes a string or a Buffer, and gives the ARN. */
      put(Name, value) {
        const content =
          typeof value === 'string' ? { SecretString: value } : { SecretBinary: value.toString('base64') };
        previous.set(Name, secrets.get(Name));
        secrets.set(Name, { Name, ARN: arnOf(Name), CreatedDate: clock.now() / 1000, ...content });
        return arnOf(Name);
      },
      delete: (name) => void secrets.delete(name),
      operations: {
        GetSecretValue: {
          access: ({ SecretId: id }) => ({
            resource: find(id)?.ARN ?? (id.startsWith('arn:') ? id : arnOf(id)),
          }),
          run({ SecretId, VersionStage }) {
            const current = find(SecretId);
            const version = VersionStage === 'AWSPREVIOUS' ? previous.get(current?.Name) : current;
            refuseIf(
              !version,
              'ResourceNotFoundException',
              "Secrets Manager can't find the specified secret.",
            );
            return version;
          },
        },
      },
    };
  },
};
