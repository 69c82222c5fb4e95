// lcov, Cobertura and HTML come from istanbul-reports, which puts file names into all three as they are,
// with backslashes on Windows. The guards for that are here.
import { join, posix, sep } from 'node:path';
import type { CoverageMap } from 'istanbul-lib-coverage';
import type { Context, ReportNode } from 'istanbul-lib-report';
import type { LinkMapper } from 'istanbul-reports';
import { oneLine } from '../../../reporters/shared/clean-text.ts';
import { escapeHtml } from '../../../reporters/shared/escape-html.ts';
import { loadPackage } from '../../core/util/load-package.ts';
import { replaceFile } from '../../core/util/replace-file.ts';
import { toRepositoryPath } from '../../core/util/repository.ts';
import { HTML_FOLDER } from './measurement.ts';

const LCOV_FILE = 'lcov.info';
const COBERTURA_FILE = 'cobertura-coverage.xml';
/** A project's CI may read these, if its own tool has been writing them. */
const ON_REQUEST = ['json', 'json-summary', 'clover'] as const;

/** Sonar drops a line whose count does not fit into 32 bits, and it adds the counts of several reports. */
const HIGHEST_COUNT = 1_000_000_000;

type Attributes = Record<string, unknown>;

/** `sourceOf` gives the text to show for an absolute path. */
export function writeIstanbulReports(
  folder: string,
  map: CoverageMap,
  reporters: string[],
  sourceOf: (path: string) => string,
): void {
  const { createContext } = loadPackage<typeof import('istanbul-lib-report')>('istanbul-lib-report');
  const { create } = loadPackage<typeof import('istanbul-reports')>('istanbul-reports');
  const context = (): Context =>
    createContext({ dir: join(folder, HTML_FOLDER), coverageMap: map, sourceFinder: sourceOf });

  const lcov = linesOf(create('lcovonly', { projectRoot: '.' }), context());
  replaceFile(join(folder, LCOV_FILE), [lcov.map((line) => `${lcovLine(line)}\n`).join('')]);
  const cobertura = linesOf(create('cobertura', { projectRoot: '.' }), withCorrectedXml(context()));
  replaceFile(join(folder, COBERTURA_FILE), [`${cobertura.join('\n')}\n`]);
  for (const name of ON_REQUEST.filter((each) => reporters.includes(each)))
    create(name).execute(createContext({ dir: folder, coverageMap: map }));
  const html = create('html', { linkMapper: LINKS });
  Object.assign(html, { getBreadcrumbHtml: breadcrumbs }).execute(context());
}

/** Runs a report of one file, and keeps its lines so that the file can be replaced in one step. */
function linesOf(report: { execute(context: Context): void }, context: Context): string[] {
  const lines: string[] = [];
  const content = { println: (line: string) => lines.push(oneLine(line)), close() {} };
  Object.defineProperty(context, 'writer', { value: { writeFile: () => content } });
  report.execute(context);
  return lines;
}

function withCorrectedXml(context: Context): Context {
  // The published types misspell this method.
  const actual = context as unknown as { getXMLWriter: Context['getXmlWriter'] };
  const makeWriter = actual.getXMLWriter.bind(context);
  actual.getXMLWriter = (content) => {
    const xml = makeWriter(content);
    const openTag = xml.openTag.bind(xml);
    xml.openTag = (name: string, attributes: Attributes = {}) => {
      const entries = Object.entries(attributes).map(([key, value]) => {
        // GitLab ignores a relative <source>, and takes the name as a path from the repository's root.
        if (key === 'filename') return [key, escapeHtml(toRepositoryPath(withSlashes(String(value))))];
        // The rates of a report with no file.
        return [key, Number.isNaN(value) ? 0 : value];
      });
      openTag(name, Object.fromEntries(entries));
    };
    return xml;
  };
  return context;
}

function lcovLine(line: string): string {
  if (!/^(BR)?DA:/.test(line)) return withSlashes(line);
  return line.replace(/\d{10,}$/, String(HIGHEST_COUNT));
}

function withSlashes(path: string): string {
  return path.replaceAll(sep, '/');
}

function pageOf(node: string | ReportNode): string {
  if (typeof node === 'string') return node;
  const name = node.getQualifiedName();
  return node.isSummary() ? posix.join(name, 'index.html') : `${name}.html`;
}

function linkTo(from: string | ReportNode, to: string | ReportNode): string {
  const path = posix.relative(posix.dirname(pageOf(from)), pageOf(to));
  return path.split('/').map(encodeURIComponent).join('/');
}

const LINKS = { getPath: pageOf, relativePath: linkTo, assetPath: linkTo } as LinkMapper;

function breadcrumbs(node: ReportNode): string {
  const name = (each: ReportNode): string => escapeHtml(each.getRelativeName() || 'All files');
  const links: string[] = [];
  for (let above = node.getParent() as ReportNode; above; above = above.getParent() as ReportNode) {
    links.unshift(`<a href="${linkTo(node, above)}">${name(above)}</a>`);
  }
  return [...links, name(node)].join(' / ');
}
