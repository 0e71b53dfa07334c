// Opens a connection as libpq would: host after host, each with the TLS attempts that sslmode allows.
import { existsSync, readFileSync } from 'node:fs';
import { connect as openSocket } from 'node:net';
import { join } from 'node:path';
import type { ConnectionOptions as TlsOptions } from 'node:tls';
import type { Client, ClientConfig } from 'pg';
import { codeOf, messageOf } from '../../errors/errors.js';
import { importPeer } from '../../schema/modules.js';
import { CANCEL_TIMEOUT_MS, CONNECT_TIMEOUT_MS, type ConnectOptions, type Settings } from '../dialect.js';
import { storedPassword, userPath } from './files.js';
import { type Host, hostsOf } from './settings.js';

/** With what the driver has, and does not declare. */
export type PgClient = Client & { processID: number; secretKey: number; readyForQuery: boolean };

export const PACKAGES = 'pg pg-copy-streams';
const CANCEL_REQUEST = 80_877_102;

const isSocket = (address: string): boolean => address.startsWith('/');

async function tlsOptions(settings: Settings, host: Host): Promise<TlsOptions> {
  const { checkServerIdentity } = await import('node:tls');
  const read = (path: string | undefined, usualName: string): Buffer | undefined => {
    const usual = userPath(join('.postgresql', usualName), usualName);
    return path !== undefined || existsSync(usual) ? readFileSync(path ?? usual) : undefined;
  };
  const { sslmode, sslrootcert } = settings;
  const ca = sslrootcert === 'system' ? undefined : read(sslrootcert, 'root.crt');
  const cert = settings.sslcertmode === 'disable' ? undefined : read(settings.sslcert, 'postgresql.crt');
  const checksAuthority = sslmode.startsWith('verify') || sslrootcert === 'system' || (!!ca && sslmode !== 'no-verify');
  // A public authority vouches for anyone's name, so there the name has to be checked too.
  const checksName = sslmode === 'verify-full' || (checksAuthority && !ca);
  return {
    ca,
    cert,
    key: cert && read(settings.sslkey, 'postgresql.key'),
    passphrase: settings.sslpassword,
    crl: read(settings.sslcrl, 'root.crl'),
    minVersion: settings.ssl_min_protocol_version as TlsOptions['minVersion'],
    maxVersion: settings.ssl_max_protocol_version as TlsOptions['maxVersion'],
    rejectUnauthorized: checksAuthority,
    servername: host.name !== host.address && /[a-z]/i.test(host.name) ? host.name : undefined,
    checkServerIdentity: (_, certificate) => (checksName ? checkServerIdentity(host.name, certificate) : undefined),
  };
}

function startupParameters(settings: Settings): Settings {
  const { user, dbname, options, timezone, datestyle, geqo } = settings;
  const name = settings.application_name ?? settings.fallback_application_name;
  const all = { user, database: dbname, application_name: name, options, timezone, datestyle, geqo };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined)) as Settings;
}

async function attempt({ settings, signal }: ConnectOptions, host: Host, usesTls: boolean): Promise<PgClient> {
  const { default: pg } = await importPeer(() => import('pg'), PACKAGES, 'dbi.connect');
  let bindsChannel = false;
  function checkBinding(): void {
    if (settings.channel_binding === 'require' && !bindsChannel)
      throw new Error('channel_binding is required, and the server does not offer it');
  }
  function password(): string {
    checkBinding();
    const wanted = [isSocket(host.name) ? 'localhost' : host.name, String(host.port), settings.dbname, settings.user];
    const found = settings.password ?? storedPassword(settings.passfile, wanted);
    if (found === undefined) throw new Error('it asks for a password, and none was given');
    return found;
  }

  const client = new pg.Client({
    host: host.address,
    port: host.port,
    user: settings.user,
    database: settings.dbname,
    password,
    ssl: usesTls && (await tlsOptions(settings, host)),
    sslnegotiation: (usesTls && settings.sslnegotiation) || 'postgres',
    enableChannelBinding: usesTls && settings.channel_binding !== 'disable',
    connectionTimeoutMillis: settings.connect_timeout ? 1000 * Number(settings.connect_timeout) : CONNECT_TIMEOUT_MS,
    keepAlive: settings.keepalives !== '0',
    keepAliveInitialDelayMillis: 1000 * Number(settings.keepalives_idle ?? 0),
  } as ClientConfig) as PgClient;
  // The driver would fill these from this thread's copy of the environment, which may be old.
  Object.assign(client, { getStartupConf: () => startupParameters(settings) });
  client.connection.prependListener('authenticationSASL', ({ mechanisms }) => {
    bindsChannel = usesTls && mechanisms.includes('SCRAM-SHA-256-PLUS');
  });
  // An idle connection that breaks reports it here; the next statement fails too.
  client.on('error', () => {});

  const giveUp = (): void => void client.connection.stream.destroy();
  signal?.throwIfAborted();
  signal?.addEventListener('abort', giveUp);
  try {
    await client.connect();
    checkBinding();
    return client;
  } catch (error) {
    giveUp();
    throw error;
  } finally {
    signal?.removeEventListener('abort', giveUp);
  }
}

async function connectToHost(options: ConnectOptions, host: Host): Promise<PgClient> {
  const mode = isSocket(host.address) ? 'disable' : options.settings.sslmode;
  const startsWithTls = mode !== 'disable' && mode !== 'allow';
  try {
    return await attempt(options, host, startsWithTls);
  } catch (first) {
    const isOutOfReach = /^E(?:CONNREFUSED|NOTFOUND|AI_|\w+UNREACH)/.test(String(codeOf(first)));
    if ((mode !== 'prefer' && mode !== 'allow') || isOutOfReach || messageOf(first) === 'timeout expired') throw first;
    // Another attempt helps only where TLS, or the lack of it, was the trouble: 28000 is pg_hba.conf's refusal.
    if (/^(?!28000|08P01|E)[\dA-Z]{5}$/.test(String(codeOf(first)))) throw first;
    return attempt(options, host, !startsWithTls).catch((second) => {
      throw /does not support SSL/.test(messageOf(second)) ? first : second;
    });
  }
}

const SESSION_TESTS: Settings = {
  'read-write': "current_setting('transaction_read_only') = 'off'",
  'read-only': "current_setting('transaction_read_only') = 'on'",
  primary: 'NOT pg_is_in_recovery()',
  standby: 'pg_is_in_recovery()',
};

async function checkSession(client: PgClient, kind: string): Promise<void> {
  if (kind === 'any' || (await client.query(`SELECT 1 WHERE ${SESSION_TESTS[kind]}`)).rowCount === 1) return;
  throw new Error(`target_session_attrs asks for a session that is ${kind}, and this is not`);
}

export async function openClient(options: ConnectOptions): Promise<PgClient> {
  const { target_session_attrs: wanted = 'any', load_balance_hosts: order } = options.settings;
  const listed = hostsOf(options.settings);
  const hosts: Host[] = [];
  while (listed.length > 0) hosts.push(...listed.splice(order === 'random' ? Math.random() * listed.length : 0, 1));

  let lastError: unknown;
  for (const kind of wanted === 'prefer-standby' ? ['standby', 'any'] : [wanted]) {
    for (const host of hosts) {
      let client: PgClient | undefined;
      try {
        client = await connectToHost(options, host);
        await checkSession(client, kind);
        return client;
      } catch (error) {
        await client?.end();
        // A server that refuses the login is not passed over for another.
        if (/^(?:28|3D)\w{3}$/.test(String(codeOf(error)))) throw error;
        lastError = error;
      }
    }
  }
  throw lastError;
}

/** Asks the server, on a connection of its own, to stop the client's statement. It never fails. */
export function cancelStatement({ host, port, processID, secretKey, connection }: PgClient): Promise<void> {
  const request = Buffer.alloc(16);
  for (const [i, word] of [request.length, CANCEL_REQUEST, processID, secretKey].entries())
    request.writeInt32BE(word, 4 * i);
  // A name may stand for several servers.
  const { remoteAddress = host } = connection.stream as { remoteAddress?: string };
  const socket = isSocket(host) ? openSocket(`${host}/.s.PGSQL.${port}`) : openSocket(port, remoteAddress);
  socket.setTimeout(CANCEL_TIMEOUT_MS, () => socket.destroy());
  socket.on('error', () => {}).resume();
  socket.write(request);
  return new Promise((resolve) => socket.once('close', resolve));
}
