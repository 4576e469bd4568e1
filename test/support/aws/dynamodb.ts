import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import dynalite from 'dynalite';
import { AwsError } from './errors.js';
import { jsonProtocol } from './protocols.js';

const ITEM_OPERATIONS = ['GetItem', 'PutItem', 'UpdateItem', 'DeleteItem', 'Query', 'Scan', 'DescribeTable'];

/** The value that a request gives for the partition key, which IAM knows as `dynamodb:LeadingKeys`. */
function leadingKey(input, name) {
  const { Item, Key, KeyConditionExpression = '', ExpressionAttributeNames: names = {} } = input;
  const [, , placeholder] =
    [...KeyConditionExpression.matchAll(/(#?\w+)\s*=\s*(:\w+)/g)].find(
      ([, left]) => (names[left] ?? left) === name,
    ) ?? [];
  const value = (Item ?? Key)?.[name] ?? input.ExpressionAttributeValues?.[placeholder];
  return value && Object.values(value)[0];
}

export const dynamodb = {
  signingName: 'dynamodb',
  protocol: jsonProtocol('1.0'),
  create({ arn }) {
    const partitionKeys = new Map();
    let started;

    async function start() {
      const server = dynalite({ createTableMs: 0 }).listen(0, '127.0.0.1');
      server.keepAliveTimeout = 0;
      await once(server, 'listening');
      return server;
    }

    async function forward(operation, input) {
      const server = await (started ??= start());
      const response = await fetch(`http://127.0.0.1:${server.address().port}`, {
        method: 'POST',
        headers: {
          'content-type': 'application/x-amz-json-1.0',
          'x-amz-target': `DynamoDB_20120810.${operation}`,
          'x-amz-date': '20260101T000000Z',
          authorization: 'AWS4-HMAC-SHA256 Credential=test, SignedHeaders=host, Signature=0',
        },
        body: JSON.stringify(input),
      });
      const output = await response.json();
      if (response.ok) return output;
      throw new AwsError(output.__type.split('#').at(-1), output.message ?? output.Message, response.status);
    }

    async function createTable(input) {
      const { TableName, KeySchema } = input;
      const output = await forward('CreateTable', { BillingMode: 'PAY_PER_REQUEST', ...input });
      partitionKeys.set(TableName, KeySchema.find((key) => key.KeyType === 'HASH').AttributeName);
      while ((await forward('DescribeTable', { TableName })).Table.TableStatus !== 'ACTIVE') await sleep(5);
      return output;
    }

    function access(input) {
      const key = leadingKey(input, partitionKeys.get(input.TableName));
      return {
        resource: arn(
          'dynamodb',
          `table/${input.TableName}${input.IndexName ? `/index/${input.IndexName}` : ''}`,
        ),
        context: key ? { 'dynamodb:LeadingKeys': [key] } : {},
      };
    }

    return {
      /** Takes CreateTable's input. */
      createTable,
      async items(TableName, ExclusiveStartKey) {
        const { Items, LastEvaluatedKey } = await forward('Scan', { TableName, ExclusiveStartKey });
        return LastEvaluatedKey ? [...Items, ...(await this.items(TableName, LastEvaluatedKey))] : Items;
      },
      async close() {
        const server = await started;
        server?.closeAllConnections();
        if (server) await new Promise((resolve) => server.close(resolve));
      },
      operations: {
        CreateTable: { access, run: createTable },
        ...Object.fromEntries(
          ITEM_OPERATIONS.map((name) => [name, { access, run: (input) => forward(name, input) }]),
        ),
      },
    };
  },
};
