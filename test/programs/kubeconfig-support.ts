// What the comparison with kubectl needs besides an API server. Every server here listens on loopback.
import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { connect, createServer } from 'node:net';
import { pipeline } from 'node:stream';
import forge from 'node-forge';
import { DAY } from '../../operator/base/time.ts';

/** Self-signed, so the API server takes it as its own CA. */
export function clientCertificate(user: string) {
  const { publicKey, privateKey: key } = generateKeyPairSync('rsa', {
    modulusLength: 2048,
    publicKeyEncoding: { type: 'spki', format: 'pem' },
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
  });
  const certificate = forge.pki.createCertificate();
  const name = [{ name: 'commonName', value: user }];
  certificate.serialNumber = '01';
  certificate.publicKey = forge.pki.publicKeyFromPem(publicKey);
  certificate.validity = { notBefore: new Date(Date.now() - DAY), notAfter: new Date(Date.now() + DAY) };
  certificate.setSubject(name);
  certificate.setIssuer(name);
  certificate.setExtensions([{ name: 'extKeyUsage', clientAuth: true }]);
  certificate.sign(forge.pki.privateKeyFromPem(key), forge.md.sha256.create());
  return { cert: forge.pki.certificateToPem(certificate), key };
}

export async function listen(server): Promise<number> {
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return server.address().port;
}

/** An HTTP and a SOCKS5 proxy. They lead to one port, whatever is asked for, and note how they were used. */
export async function startProxies(port: number) {
  const used = new Set<string>();
  const tunnel = (socket) => pipeline(socket, connect(port, '127.0.0.1'), socket, () => undefined);
  const http = createHttpServer().on('connect', ({ headers }, socket) => {
    used.add(['http', headers['proxy-authorization']].filter(Boolean).join(' '));
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    tunnel(socket);
  });
  const socks = createServer(async (socket) => {
    used.add('socks5');
    for (const reply of [Buffer.of(5, 0), Buffer.of(5, 0, 0, 1, 0, 0, 0, 0, 0, 0)]) {
      await once(socket, 'data');
      socket.write(reply);
    }
    tunnel(socket);
  });
  return {
    http: `127.0.0.1:${await listen(http)}`,
    socks: `127.0.0.1:${await listen(socks)}`,
    takeUses() {
      const uses = [...used];
      used.clear();
      return uses;
    },
  };
}
