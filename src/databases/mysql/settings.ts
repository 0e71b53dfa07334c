// A connection's settings: those of MySQL's own client, and those of mysql2.
import { failure } from '../../errors/errors.js';
import { quoted } from '../../errors/wording.js';
import type { GivenDsn, Location, Settings } from '../dialect.js';
import { checkedSetting, serverDsn, type Takes, unknownSetting } from '../dsn-parts.js';

const BOOLEAN = ['true', 'false', '1', '0'];

/** These go to the driver as they are. */
export const DRIVER_KEYS = [
  'allowPublicKeyRetrieval',
  'compress',
  'connectAttributes',
  'connectTimeout',
  'debug',
  'disableEval',
  'enableCleartextPlugin',
  'enableKeepAlive',
  'gracefulEnd',
  'insecureAuth',
  'keepAliveInitialDelay',
  'localAddress',
  'maxAllowedPacket',
  'maxPreparedStatements',
  'serverPublicKey',
  'trace',
];

/** These shape a pool, or how the driver encodes and presents values. No choice of them changes what is exported. */
const NEUTRAL_KEYS = [
  ...['bigNumberStrings', 'dateStrings', 'decimalNumbers', 'jsonStrings', 'supportBigNumbers', 'typeCast'],
  ...['charset', 'charsetNumber', 'nestTables', 'rowsAsArray', 'stringifyObjects'],
  ...['multipleStatements', 'namedPlaceholders', 'noBackslashEscapes', 'pipelining'],
  ...['connectionLimit', 'idleTimeout', 'maxIdle', 'poolTimeout', 'queueLimit', 'resetOnRelease', 'waitForConnections'],
];

const KEYS: Record<string, Takes> = {
  ...Object.fromEntries([...DRIVER_KEYS, ...NEUTRAL_KEYS].map((key) => [key, 'text'])),
  host: 'text',
  port: 'integer',
  socketPath: 'path',
  dbname: 'text',
  user: 'text',
  password: 'text',
  password2: 'text',
  password3: 'text',
  flags: 'text',
  timezone: 'text',
  ssl: 'text',
  'ssl-mode': ['DISABLED', 'PREFERRED', 'REQUIRED', 'VERIFY_CA', 'VERIFY_IDENTITY'],
  'ssl-ca': 'path',
  'ssl-cert': 'path',
  'ssl-key': 'path',
  'ssl-crl': 'path',
  'ssl-cipher': 'text',
  'ssl-verify-server-cert': BOOLEAN,
  'tls-version': ['TLSv1.2', 'TLSv1.3', 'TLSv1.2,TLSv1.3'],
  'server-public-key-path': 'path',
};

const ALIASES: Settings = {
  database: 'dbname',
  db: 'dbname',
  schema: 'dbname',
  socket: 'socketPath',
  password1: 'password',
  'default-character-set': 'charset',
  'get-server-public-key': 'allowPublicKeyRetrieval',
  'ssl-ca-file': 'ssl-ca',
  'ssl-client-cert': 'ssl-cert',
  'ssl-client-key': 'ssl-key',
};

/** Clients differ in case, in dashes, and in the prefix that Perl's drivers want. */
const loose = (key: string): string => key.replace(/^(?:mysql|mariadb)_|[-_]/g, '').toLowerCase();

function settingOf(given: string, value: string): [key: string, value: string] {
  const known = [...Object.keys(KEYS), ...Object.keys(ALIASES)];
  const name = known.find((key) => loose(key) === loose(given));
  if (name === undefined) throw unknownSetting(given, known);
  const key = ALIASES[name] ?? name;
  const what = `The \`dsn\` has ${given}, which`;
  // The driver counts milliseconds, and every client that spells it another way counts seconds.
  if (key === 'connectTimeout')
    return [key, String(Number(checkedSetting(what, value, 'integer')) * (given === key ? 1 : 1000))];
  if (key === 'timezone' && !/^(?:[ +-]\d\d:\d\d|[A-Za-z][\w/+-]*)$/.test(value))
    throw failure('option', `${what} must be an offset such as +02:00 or a zone's name, not ${quoted(value)}.`);
  return [key, checkedSetting(what, value, KEYS[key])];
}

export const isOn = (value: string | undefined): boolean => value === 'true' || value === '1';

/** Nothing, where the driver's `ssl` holds the TLS options or names a profile. */
function sslModeOf(settings: Settings): string | undefined {
  const { ssl, 'ssl-mode': mode, 'ssl-ca': ca, 'ssl-verify-server-cert': verifies } = settings;
  if (ssl !== undefined && !BOOLEAN.includes(ssl)) {
    const other = Object.keys(settings).find((key) => /^(?:ssl|tls)-/.test(key));
    if (other) throw failure('option', `The \`dsn\` sets TLS twice, by ssl and by ${other}. Remove one.`);
    return undefined;
  }
  const insists = isOn(ssl) || isOn(verifies);
  if (mode === undefined) {
    if (ssl !== undefined && !insists) return 'DISABLED';
    if (isOn(verifies)) return 'VERIFY_IDENTITY';
    return ca ? 'VERIFY_CA' : insists ? 'REQUIRED' : 'PREFERRED';
  }
  if (mode === 'VERIFY_CA' && !ca) throw failure('option', "ssl-mode=VERIFY_CA needs ssl-ca, the authority's file.");
  const agrees = ssl === undefined || isOn(ssl) === (mode !== 'DISABLED');
  if (agrees && (!isOn(verifies) || mode === 'VERIFY_IDENTITY'))
    return mode === 'PREFERRED' && insists ? 'REQUIRED' : mode;
  throw failure('option', `The \`dsn\` has ssl-mode=${mode} beside a TLS setting that contradicts it. Remove one.`);
}

export function locate(given: GivenDsn): Location {
  const queryKey = (key: string): string => key.replace(/^(?:mysql|mariadb)_socket$/, 'socketPath');
  const { pairs, ...parts } = serverDsn(given, { scheme: 'mysql', encodeName: encodeURIComponent, queryKey });
  const named = Object.fromEntries(
    pairs.filter(([, value]) => value !== '').map(([key, value]) => settingOf(key, value)),
  );
  const { MYSQL_HOST, MYSQL_TCP_PORT, MYSQL_PWD = '' } = process.env;
  const port = checkedSetting('MYSQL_TCP_PORT', MYSQL_TCP_PORT || '3306', 'integer');
  const settings: Record<string, string> = { host: MYSQL_HOST || 'localhost', port, password: MYSQL_PWD, ...named };
  if (settings.host.includes(',')) throw failure('option', 'A MySQL `dsn` takes one host.');
  if (settings.host.startsWith('/')) settings.socketPath ??= settings.host;
  const mode = sslModeOf(settings);
  if (mode) settings['ssl-mode'] = mode;
  const label = `mysql://${settings.socketPath ?? `${settings.host}:${settings.port}`}/${settings.dbname ?? ''}`;
  return { ...parts, dsn: parts.address, label, settings };
}
