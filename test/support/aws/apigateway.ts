import { refuseIf } from './errors.js';
import { restJsonProtocol } from './protocols.js';

const STAGE = '/restapis/:api/stages/:stage';

export const apigateway = {
  signingName: 'apigateway',
  protocol: restJsonProtocol({ GetStage: `GET ${STAGE}`, UpdateStage: `PATCH ${STAGE}` }),
  create({ name }) {
    /** By `<API id>/<stage name>`. */
    const stages = new Map();
    const access =
      (verb) =>
      ({ api, stage }) => ({
        action: `apigateway:${verb}`,
        resource: `arn:aws:apigateway:${name}::/restapis/${api}/stages/${stage}`,
      });

    function find({ api, stage }) {
      refuseIf(
        !stages.has(`${api}/${stage}`),
        'NotFoundException',
        'Invalid stage identifier specified',
        404,
      );
      return stages.get(`${api}/${stage}`);
    }

    return {
      stages,
      operations: {
        GetStage: { access: access('GET'), run: find },
        UpdateStage: {
          access: access('PATCH'),
          run(input) {
            const stage = find(input);
            for (const { op, path, value } of input.patchOperations) {
              if (`${op} ${path}` !== 'replace /canarySettings/percentTraffic')
                throw new Error(`No stand-in for ${op} ${path}`);
              const isPercentage = typeof value === 'string' && Number(value) >= 0 && Number(value) <= 100;
              refuseIf(!isPercentage, 'BadRequestException', 'percentTraffic is text, from 0 to 100');
              stage.canarySettings = { ...stage.canarySettings, percentTraffic: Number(value) };
            }
            return stage;
          },
        },
      },
    };
  },
};
