import { DynamoDBClient, GetItemCommand, PutItemCommand, QueryCommand } from '@aws-sdk/client-dynamodb';
import { clientOptions } from '../aws/client-options.js';
import { toMs } from '../journey/duration.js';
import { runSchema } from '../journey/result.js';
import { parseRecord } from '../journey/stored.js';
import type { Sources } from './compose.js';
import type { Courier } from './deliver.js';
import { SENT_KEY } from './settings.js';

/** A page waits no longer than this for each use of the table. */
const TABLE_MS = 4000;
const KEPT_MS = toMs('7d');
const [PAGE_SIZE, MAX_PAGES] = [100, 20];

/** What the notifier reads and keeps in the table. It can do without all of it. */
export function tableRecords(
  TableName: string,
): Pick<Courier, 'lastSent' | 'markSent'> & Pick<Sources, 'runsOf'> {
  const client = new DynamoDBClient(clientOptions());
  const briefly = () => ({ abortSignal: AbortSignal.timeout(TABLE_MS) });
  const keyOf = (channel: string, incident: string) => ({
    pk: { S: SENT_KEY },
    sk: { S: `${channel}#${incident}` },
  });

  return {
    async *runsOf(canary) {
      const options = briefly();
      let ExclusiveStartKey: QueryCommand['input']['ExclusiveStartKey'];
      for (let page = 0; page < MAX_PAGES; page++) {
        const query = new QueryCommand({
          TableName,
          KeyConditionExpression: 'pk = :pk',
          ExpressionAttributeValues: { ':pk': { S: `run#${canary}` } },
          ScanIndexForward: false,
          Limit: PAGE_SIZE,
          ExclusiveStartKey,
        });
        const { Items = [], LastEvaluatedKey } = await client.send(query, options);
        for (const { record } of Items)
          yield parseRecord(runSchema, JSON.parse(record?.S ?? 'null'), `A run of "${canary}"`);
        ExclusiveStartKey = LastEvaluatedKey;
        if (!ExclusiveStartKey) return;
      }
    },

    async lastSent(channel, incident) {
      const get = new GetItemCommand({ TableName, Key: keyOf(channel, incident), ConsistentRead: true });
      return (await client.send(get, briefly())).Item?.eventAt?.S;
    },

    async markSent(channel, { incident, at }) {
      const put = new PutItemCommand({
        TableName,
        Item: {
          ...keyOf(channel, incident),
          formatVersion: { N: '1' },
          eventAt: { S: at },
          expiresAt: { N: String(Math.ceil((Date.now() + KEPT_MS) / 1000)) },
        },
        ConditionExpression: 'attribute_not_exists(pk) OR eventAt <= :at',
        ExpressionAttributeValues: { ':at': { S: at } },
      });
      await client.send(put, briefly()).catch((error: Error) => {
        if (error.name !== 'ConditionalCheckFailedException') throw error;
      });
    },
  };
}
