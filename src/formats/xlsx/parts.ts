// The XML of a workbook, apart from its rows (ECMA-376, part 1).

/** Excel keeps this many digits of a number. */
export const MAX_DIGITS = 15;
export const MAX_SHEET_NAME = 31;

const DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
const SCHEMAS = 'http://schemas.openxmlformats.org';
const MAIN = `xmlns="${SCHEMAS}/spreadsheetml/2006/main"`;
const RELATIONSHIPS = `${SCHEMAS}/officeDocument/2006/relationships`;
/** Room for the filter's button. */
const PADDING = 3;
const MIN_WIDTH = 9;

/**
 * A cell's style is an index: plain, the header's, and then one for each of these formats.
 * The kernel needs those of times to be one digit, and `fineInstant` to follow `instant`.
 */
export const STYLE = { header: 1, date: 2, time: 3, fineTime: 4, instant: 5, fineInstant: 6, noDecimals: 7 };
const NUMBER_FORMATS = [
  'yyyy\\-mm\\-dd',
  'hh:mm:ss',
  'hh:mm:ss.000',
  'yyyy\\-mm\\-dd\\ hh:mm:ss',
  'yyyy\\-mm\\-dd\\ hh:mm:ss.000',
  ...Array.from({ length: MAX_DIGITS + 1 }, (_, decimals) => (0).toFixed(decimals)),
];
const FIRST_OWN_FORMAT = 164;

export interface Sheet {
  name: string;
  /** The header too. */
  rows: number;
}

function attribute(text: string): string {
  return text
    .replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`)
    .replace(/_(?=x[\da-f]{4}_)/gi, '_x005F_');
}

function columnName(count: number): string {
  return count === 0 ? '' : columnName(Math.floor((count - 1) / 26)) + String.fromCharCode(65 + ((count - 1) % 26));
}

function list(tag: string, items: string[]): string {
  return `<${tag} count="${items.length}">${items.join('')}</${tag}>`;
}

function relationships(targets: [type: string, path: string][]): string {
  const lines = targets.map(
    ([type, path], i) => `<Relationship Id="rId${i + 1}" Type="${RELATIONSHIPS}/${type}" Target="${path}"/>`,
  );
  return `${DECLARATION}<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${lines.join('')}</Relationships>`;
}

function styles(): string {
  const font = (weight: string): string => `<font>${weight}<sz val="11"/><name val="Calibri"/><family val="2"/></font>`;
  const fill = (pattern: string): string => `<fill><patternFill patternType="${pattern}"/></fill>`;
  const style = (format: number, font: number, more: string): string =>
    `<xf numFmtId="${format}" fontId="${font}" fillId="0" borderId="0"${more}/>`;
  const formats = NUMBER_FORMATS.map((code, i) => `<numFmt numFmtId="${FIRST_OWN_FORMAT + i}" formatCode="${code}"/>`);
  return [
    `${DECLARATION}<styleSheet ${MAIN}>`,
    list('numFmts', formats),
    list('fonts', [font(''), font('<b/>')]),
    // Excel reserves these two.
    list('fills', [fill('none'), fill('gray125')]),
    list('borders', ['<border><left/><right/><top/><bottom/><diagonal/></border>']),
    list('cellStyleXfs', [style(0, 0, '')]),
    list('cellXfs', [
      style(0, 0, ' xfId="0"'),
      style(0, 1, ' xfId="0" applyFont="1"'),
      ...formats.map((_, i) => style(FIRST_OWN_FORMAT + i, 0, ' xfId="0" applyNumberFormat="1"')),
    ]),
    list('cellStyles', ['<cellStyle name="Normal" xfId="0" builtinId="0"/>']),
    '</styleSheet>',
  ].join('');
}

function workbook(sheets: Sheet[], columns: number): string {
  const names = sheets.map(({ name }, i) => `<sheet name="${attribute(name)}" sheetId="${i + 1}" r:id="rId${i + 1}"/>`);
  // Excel cannot sort by a filter that lacks this name.
  const filters = sheets.map(({ name, rows }, i) => {
    const range = attribute(`'${name.replaceAll("'", "''")}'!$A$1:$${columnName(columns)}$${rows}`);
    return `<definedName name="_xlnm._FilterDatabase" localSheetId="${i}" hidden="1">${range}</definedName>`;
  });
  return [
    `${DECLARATION}<workbook ${MAIN} xmlns:r="${RELATIONSHIPS}"><workbookPr/><bookViews><workbookView/></bookViews>`,
    `<sheets>${names.join('')}</sheets>`,
    columns > 0 ? `<definedNames>${filters.join('')}</definedNames>` : '',
    '</workbook>',
  ].join('');
}

function contentTypes(sheets: Sheet[]): string {
  const part = (path: string, type: string): string =>
    `<Override PartName="/xl/${path}" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.${type}+xml"/>`;
  return [
    `${DECLARATION}<Types xmlns="${SCHEMAS}/package/2006/content-types">`,
    '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>',
    '<Default Extension="xml" ContentType="application/xml"/>',
    part('workbook.xml', 'sheet.main'),
    part('styles.xml', 'styles'),
    ...sheets.map((_, i) => part(sheetPath(i), 'worksheet')),
    '</Types>',
  ].join('');
}

/** Within the folder `xl`. */
export function sheetPath(index: number): string {
  return `worksheets/sheet${index + 1}.xml`;
}

export function sheetStart(widths: number[]): string {
  const columns = widths.map(
    (width, i) =>
      `<col min="${i + 1}" max="${i + 1}" width="${Math.max(width + PADDING, MIN_WIDTH)}" customWidth="1"/>`,
  );
  const frozen = '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>';
  return [
    `${DECLARATION}<worksheet ${MAIN}><sheetViews><sheetView workbookViewId="0">${frozen}</sheetView></sheetViews>`,
    columns.length > 0 ? `<cols>${columns.join('')}</cols>` : '',
    '<sheetData>',
  ].join('');
}

export function sheetEnd({ rows }: Sheet, columns: number): string {
  return `</sheetData>${columns > 0 ? `<autoFilter ref="A1:${columnName(columns)}${rows}"/>` : ''}</worksheet>`;
}

/** The parts that come first, by path. Programs tell a workbook from other archives by them. */
export function openingParts(): Record<string, string> {
  return { '_rels/.rels': relationships([['officeDocument', 'xl/workbook.xml']]), 'xl/styles.xml': styles() };
}

/** The parts that list the sheets, by path. */
export function closingParts(sheets: Sheet[], columns: number): Record<string, string> {
  const links = sheets.map((_, i): [string, string] => ['worksheet', sheetPath(i)]);
  return {
    'xl/workbook.xml': workbook(sheets, columns),
    'xl/_rels/workbook.xml.rels': relationships([...links, ['styles', 'styles.xml']]),
    '[Content_Types].xml': contentTypes(sheets),
  };
}
