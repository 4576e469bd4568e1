import { refuseIf } from './errors.js';
import { jsonProtocol } from './protocols.js';

export const ssm = {
  signingName: 'ssm',
  protocol: jsonProtocol('1.1'),
  create({ arn }) {
    const parameters = new Map();
    const arnOf = (name) =>
      name.startsWith('arn:') ? name : arn('ssm', `parameter/${name.replace(/^\//, '')}`);
    return {
      put: (Name, Value, Type = 'SecureString') => void parameters.set(arnOf(Name), { Name, Value, Type }),
      delete: (name) => void parameters.delete(arnOf(name)),
      operations: {
        GetParameter: {
          access: ({ Name }) => ({ resource: arnOf(Name) }),
          run({ Name, WithDecryption }) {
            const found = parameters.get(arnOf(Name));
            refuseIf(!found, 'ParameterNotFound', '');
            const sealed = found.Type === 'SecureString' && !WithDecryption;
            return {
              Parameter: { ...found, ARN: arnOf(Name), ...(sealed && { Value: 'AQICAHciphertext' }) },
            };
          },
        },
      },
    };
  },
};
