import * as x509 from '@peculiar/x509';
import { KeyObject } from 'node:crypto';

const ALGORITHM = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };
const DAY_MS = 86_400_000;
const LOOPBACK = [
  { type: 'dns', value: 'localhost' },
  { type: 'ip', value: '127.0.0.1' },
];

async function issue(name, extensions, issuer?, daysLeft = 30) {
  const keys = await crypto.subtle.generateKey(ALGORITHM, true, ['sign', 'verify']);
  const certificate = await x509.X509CertificateGenerator.create({
    subject: `CN=${name}`,
    issuer: issuer?.certificate.subject ?? `CN=${name}`,
    notBefore: new Date(Date.now() - 10 * DAY_MS),
    notAfter: new Date(Date.now() + daysLeft * DAY_MS),
    publicKey: keys.publicKey,
    signingKey: (issuer?.keys ?? keys).privateKey,
    signingAlgorithm: ALGORITHM,
    extensions,
  });
  const key = KeyObject.from(keys.privateKey).export({ type: 'pkcs8', format: 'pem' });
  return { certificate, keys, pem: { cert: `${certificate.toString('pem')}\n`, key } };
}

/**
 * Makes a new private authority. `ca` is its PEM text, and the rest are `{ cert, key }` that it signed:
 * `server` and `expired` for localhost and 127.0.0.1, `wrongHost` for another name, and `client` (CN=canary).
 */
export async function createCertificates() {
  const authority = await issue(`Test CA ${crypto.randomUUID()}`, [
    new x509.BasicConstraintsExtension(true, undefined, true),
    new x509.KeyUsagesExtension(x509.KeyUsageFlags.keyCertSign, true),
  ]);
  const usage = (purpose) => new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage[purpose]]);
  const server = async (names, daysLeft?) => {
    const extensions = [usage('serverAuth'), new x509.SubjectAlternativeNameExtension(names)];
    return (await issue(names[0].value, extensions, authority, daysLeft)).pem;
  };
  return {
    ca: authority.pem.cert,
    server: await server(LOOPBACK),
    expired: await server(LOOPBACK, -1),
    wrongHost: await server([{ type: 'dns', value: 'other.test' }]),
    client: (await issue('canary', [usage('clientAuth')], authority)).pem,
  };
}
