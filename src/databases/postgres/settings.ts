// A connection's settings, gathered as libpq does: the DSN's, then its service's, then the PG… variables.
import { userInfo } from 'node:os';
import { failure } from '../../errors/errors.js';
import { quoted } from '../../errors/wording.js';
import type { GivenDsn, Location, Settings } from '../dialect.js';
import { checkedSetting, DATABASE_KEYS, type Pair, serverDsn, type Takes, unknownSetting } from '../dsn-parts.js';
import { serviceSettings, userPath } from './files.js';

const SWITCH = ['0', '1'];
const BOOLEAN = ['true', 'false', ...SWITCH];
const TLS_VERSIONS = ['TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3'];

const KEYS: Record<string, [takes: Takes, variable?: string]> = {
  host: ['text', 'PGHOST'],
  hostaddr: ['text', 'PGHOSTADDR'],
  port: ['text', 'PGPORT'],
  dbname: ['text', 'PGDATABASE'],
  user: ['text', 'PGUSER'],
  password: ['text', 'PGPASSWORD'],
  passfile: ['path', 'PGPASSFILE'],
  service: ['text', 'PGSERVICE'],
  options: ['text', 'PGOPTIONS'],
  application_name: ['text', 'PGAPPNAME'],
  fallback_application_name: ['text'],
  connect_timeout: ['integer', 'PGCONNECT_TIMEOUT'],
  keepalives: [SWITCH],
  keepalives_idle: ['integer'],
  target_session_attrs: [
    ['any', 'read-write', 'read-only', 'primary', 'standby', 'prefer-standby'],
    'PGTARGETSESSIONATTRS',
  ],
  load_balance_hosts: [['disable', 'random'], 'PGLOADBALANCEHOSTS'],
  channel_binding: [['disable', 'prefer', 'require'], 'PGCHANNELBINDING'],
  gssencmode: [['disable', 'prefer'], 'PGGSSENCMODE'],
  sslmode: [['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full', 'no-verify'], 'PGSSLMODE'],
  requiressl: [SWITCH, 'PGREQUIRESSL'],
  sslnegotiation: [['postgres', 'direct'], 'PGSSLNEGOTIATION'],
  sslrootcert: ['path', 'PGSSLROOTCERT'],
  sslcert: ['path', 'PGSSLCERT'],
  sslkey: ['path', 'PGSSLKEY'],
  sslpassword: ['text'],
  sslcrl: ['path', 'PGSSLCRL'],
  sslcertmode: [['disable', 'allow'], 'PGSSLCERTMODE'],
  sslsni: [['1'], 'PGSSLSNI'],
  sslcompression: [['0'], 'PGSSLCOMPRESSION'],
  ssl_min_protocol_version: [TLS_VERSIONS, 'PGSSLMINPROTOCOLVERSION'],
  ssl_max_protocol_version: [TLS_VERSIONS, 'PGSSLMAXPROTOCOLVERSION'],
  // It counts only for a SQL_ASCII database. Any other converts its text to UTF-8.
  client_encoding: ['text', 'PGCLIENTENCODING'],
  timezone: ['text', 'PGTZ'],
  datestyle: ['text', 'PGDATESTYLE'],
  geqo: ['text', 'PGGEQO'],

  // node-postgres's own.
  ssl: [[...BOOLEAN, 'no-verify']],
  uselibpqcompat: [BOOLEAN],
  binary: [BOOLEAN],
  statement_timeout: ['integer'],
  lock_timeout: ['integer'],
  idle_in_transaction_session_timeout: ['integer'],
  query_timeout: ['integer'],

  // Prisma's. One connection, with nothing kept between transactions, meets all but the first.
  schema: ['text'],
  pgbouncer: [BOOLEAN],
  connection_limit: ['integer'],
  pool_timeout: ['integer'],
};

/** Each asks for a check that the driver cannot make. */
const REFUSED_VARIABLES = ['PGREQUIREAUTH', 'PGREQUIREPEER', 'PGSSLCRLDIR'];

/** The driver's `ssl`, as a mode. */
const SSL_MODES: Settings = { true: 'verify-full', 1: 'verify-full', false: 'disable', 0: 'disable' };

function checked(pairs: Pair[], describe: (key: string) => string): Record<string, string> {
  const settings: Record<string, string> = {};
  for (const [key, value] of pairs) {
    const isKeyword = key === 'sslrootcert' && value === 'system';
    if (value === '') delete settings[key];
    else settings[key] = isKeyword ? value : checkedSetting(describe(key), value, KEYS[key][0]);
  }
  if (settings.ssl) settings.sslmode ??= SSL_MODES[settings.ssl] ?? settings.ssl;
  return settings;
}

function settingsIn(where: string, given: Pair[]): Settings {
  const pairs = given.map(([key, value]): Pair => [DATABASE_KEYS.includes(key) ? 'dbname' : key, value]);
  const unknown = pairs.find(([key]) => !Object.hasOwn(KEYS, key));
  if (unknown) throw unknownSetting(unknown[0], Object.keys(KEYS), where);
  return checked(pairs, (key) => `${where} has ${key}, which`);
}

/** A variable that `given` overrides is not looked at. */
function environmentSettings(given: Settings): Settings {
  const refused = REFUSED_VARIABLES.find((variable) => process.env[variable]);
  if (refused) throw failure('option', `${refused} is set, which rowmill cannot honour. Unset it.`);
  const pairs = Object.entries(KEYS).flatMap(([key, [, variable]]): Pair[] =>
    variable && !(key in given) ? [[key, process.env[variable] ?? '']] : [],
  );
  return checked(pairs, (key) => KEYS[key][1] as string);
}

export interface Host {
  /** A name, an address or a socket's folder. A certificate and the password file go by it. */
  name: string;
  /** Where to connect. */
  address: string;
  port: number;
}

export function hostsOf({ host = '', hostaddr = '', port = '' }: Settings): Host[] {
  const [names, addresses, ports] = [host, hostaddr, port].map((list) => list.split(','));
  const count = Math.max(names.length, addresses.length);
  if ((host && hostaddr && names.length !== addresses.length) || (ports.length > 1 && ports.length !== count))
    throw failure('option', 'The lists of host, hostaddr and port in the `dsn` must have one length.');
  return Array.from({ length: count }, (_, i) => {
    const number = ports[i % ports.length] || '5432';
    if (!/^\d+$/.test(number) || Number(number) > 65_535)
      throw failure('option', `The port ${quoted(number)}, of the \`dsn\` or PGPORT, is no port number.`);
    const name = names[i] || addresses[i] || 'localhost';
    return { name, address: addresses[i] || name, port: Number(number) };
  });
}

function sslModeOf({ sslmode, sslrootcert, sslcert, sslnegotiation, requiressl }: Settings): string {
  const isStrict = sslrootcert === 'system' || sslnegotiation === 'direct';
  // With a certificate's file and no mode, the driver has always insisted on TLS.
  const mode = sslmode ?? (isStrict ? 'verify-full' : requiressl === '1' || sslcert ? 'require' : 'prefer');
  if (isStrict && ['disable', 'allow', 'prefer'].includes(mode))
    throw failure('option', `sslmode=${mode} is too weak beside sslrootcert=system or sslnegotiation=direct.`);
  return mode;
}

export function locate(given: GivenDsn): Location {
  const { pairs, address, holdsPassword } = serverDsn(given, { scheme: 'postgres', encodeName: encodeURI });
  const own = settingsIn('The `dsn`', pairs);
  const service = own.service ?? process.env.PGSERVICE;
  const named = { ...(service ? settingsIn(`The service ${quoted(service)}`, serviceSettings(service)) : {}), ...own };
  const found = { ...environmentSettings(named), ...named };
  // An authority named in the DSN, with no mode, has always been checked in full.
  if (own.sslrootcert) found.sslmode ??= 'verify-full';

  const user = found.user ?? process.env.USER ?? userInfo().username;
  const defaults = { user, dbname: user, passfile: userPath('.pgpass', 'pgpass.conf') };
  const settings = { ...defaults, ...found, sslmode: sslModeOf(found) };
  const hosts = hostsOf(settings).map(({ name, port }) => `${name}:${port}`);
  const label = `postgres://${hosts}/${settings.dbname}`;
  return { address, dsn: address, label, holdsPassword, schema: found.schema, settings };
}
