// Opens a connection as MySQL's own client would.
import { readFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import type { Connection as Client, ConnectionOptions } from 'mysql2';
import { codeOf } from '../../errors/errors.js';
import { importPeer } from '../../schema/modules.js';
import { CONNECT_TIMEOUT_MS, type ConnectOptions, type Settings } from '../dialect.js';
import { DRIVER_KEYS, isOn } from './settings.js';

/** With what the driver has, and does not declare. */
export type MysqlClient = Client & { stream: Socket; startTLS(done: (error?: Error) => void): void };

const OFFERS_TLS = 0x800;

/** mysql2's `destroy` closes only its half of the socket, and goes on reading. */
export function cutOff(client: MysqlClient): void {
  client.destroy();
  client.stream.destroy();
}

/** As the driver reads a URL's query. */
function driverValue(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

const contentOf = (path: string | undefined): Buffer | undefined => (path ? readFileSync(path) : undefined);

function tlsOptions(settings: Settings): unknown {
  const mode = settings['ssl-mode'];
  if (mode === undefined) return driverValue(settings.ssl);
  const versions = settings['tls-version']?.split(',');
  return {
    ca: contentOf(settings['ssl-ca']),
    cert: contentOf(settings['ssl-cert']),
    key: contentOf(settings['ssl-key']),
    crl: contentOf(settings['ssl-crl']),
    ciphers: settings['ssl-cipher'],
    minVersion: versions?.[0],
    maxVersion: versions?.at(-1),
    rejectUnauthorized: mode.startsWith('VERIFY'),
  };
}

function driverOptions({ settings, isReadOnly }: ConnectOptions, usesTls: boolean): ConnectionOptions {
  const passed = DRIVER_KEYS.filter((key) => key in settings).map((key) => [key, driverValue(settings[key])]);
  const { host, port, socketPath, user, password, password2, password3, dbname: database } = settings;
  return {
    connectTimeout: CONNECT_TIMEOUT_MS,
    serverPublicKey: contentOf(settings['server-public-key-path']),
    ...Object.fromEntries(passed),
    ...{ host, port: Number(port), socketPath, user, password, password2, password3, database },
    allowPublicKeyRetrieval: isOn(settings.allowPublicKeyRetrieval),
    charset: 'utf8mb4',
    timezone: 'Z',
    // IGNORE_SPACE would add to the server's SQL mode.
    flags: [settings.flags ?? [], isReadOnly ? ['-IGNORE_SPACE', '-LOCAL_FILES'] : []].flat().join(),
    ssl: usesTls ? tlsOptions(settings) : undefined,
  };
}

/**
 * Looks at the server's greeting before the driver does. To fail and connect again would count toward the server's
 * max_connect_errors.
 */
function useTlsIfOffered(client: MysqlClient): void {
  let greeting = Buffer.alloc(0);
  const { stream } = client;
  stream.prependListener('data', function look(bytes: Buffer) {
    greeting = Buffer.concat([greeting, bytes]);
    if (greeting.length < 4 || greeting.length < 4 + greeting.readUIntLE(0, 3)) return;
    stream.off('data', look);
    // After the version's text come a connection id, eight bytes of salt and a filler, then the capabilities.
    const at = greeting.indexOf(0, 5) + 14;
    if (at + 2 <= greeting.length && !(greeting.readUInt16LE(at) & OFFERS_TLS)) client.config.ssl = undefined;
  });
}

/** Before any password is sent. The driver's own check takes any address for "localhost". */
function checkIdentity(client: MysqlClient, host: string, { checkServerIdentity }: typeof import('node:tls')): void {
  const startTls = client.startTLS.bind(client);
  client.startTLS = (done) =>
    startTls((error) => done(error ?? checkServerIdentity(host, (client.stream as TLSSocket).getPeerCertificate())));
}

export async function openClient(options: ConnectOptions): Promise<MysqlClient> {
  const { settings, signal } = options;
  const { default: driver } = await importPeer(() => import('mysql2'), 'mysql2', 'dbi.connect');
  const tls = await import('node:tls');
  const mode = settings['ssl-mode'];
  const usesTls = mode !== 'DISABLED' && !(mode === 'PREFERRED' && settings.socketPath);
  signal?.throwIfAborted();
  const client = driver.createConnection(driverOptions(options, usesTls)) as MysqlClient;
  if (mode === 'PREFERRED') useTlsIfOffered(client);
  if (mode === 'VERIFY_IDENTITY') checkIdentity(client, settings.host, tls);

  let giveUp = (): void => {};
  try {
    await new Promise((resolve, reject) => {
      giveUp = () => reject(signal?.reason);
      signal?.addEventListener('abort', giveUp);
      // The listener stays: an idle connection that breaks reports it there, and the next statement fails too.
      client.on('error', reject).once('connect', resolve);
    });
    return client;
  } catch (error) {
    cutOff(client);
    if (codeOf(error) !== 'HANDSHAKE_NO_SSL_SUPPORT') throw error;
    throw new Error('the DSN requires TLS (SSL), and the server does not offer it', { cause: error });
  } finally {
    signal?.removeEventListener('abort', giveUp);
  }
}
