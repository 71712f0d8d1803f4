/** The names of the curves, with their values under the pointer. */
import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { all, alone, found, MOST_READABLE, toggled } from '../../src/plot/selection';
import type { Result } from '../../src/plot/shown';
import { withUnit } from '../../src/plot/units';
import type { Series } from '../../src/protocol';
import { short } from '../dom';
import type { Look } from './chart';
import type { Props } from './props';

const MOST_ENTRIES = 300;

interface LegendProps extends Props {
  result: Result;
  /** Of the curves that are drawn. */
  looks: Map<string, Look>;
  /** The place among the times whose values are shown. */
  point: number;
  /** The curve under the pointer. */
  touched: string | undefined;
  highlight: (name: string | undefined) => void;
}

function valueAt(point: number, { values, sd, unit }: Series, back: Series | undefined): string {
  const mean = short(values[point]);
  const onWayBack = short(back?.values[point]);
  let text = mean;
  if (sd) text += ` ± ${short(sd[point])}`;
  if (back && onWayBack !== mean) text += `, back ${onWayBack}`;
  return withUnit(text, unit);
}

function Entry({ series, result: { ranking, plotted }, state, looks, point, touched, highlight, change, post }: LegendProps & { series: Series }): JSX.Element {
  const { name, line } = series;
  const look = looks.get(name);
  return (
    <span class={name === touched ? 'entry is-pointed-at' : 'entry'} onMouseEnter={() => { highlight(name); }} onMouseLeave={() => { highlight(undefined); }}>
      <button class="plain" title="Hide or show" aria-pressed={!!look} onClick={() => { change(toggled(name, ranking, state)); }}>
        <span class="swatch" style={{ borderColor: look?.colour ?? 'transparent', borderTopStyle: look?.style ?? 'solid' }} />
        {name}
      </button>
      <span class="value">{valueAt(point, series, plotted.backs?.find(back => back.name === name))}</span>
      {line !== undefined && name !== `line ${line}` && <button class="link" onClick={() => { post({ type: 'jump', line, isOfResult: true }); }}>line {line}</button>}
      {ranking.length > 1 && <button class="link only" title="Show only this one, or the others again" onClick={() => { change(alone(name, ranking, state)); }}>only</button>}
    </span>
  );
}

function Finder({ result: { ranking }, looks, state, change }: LegendProps): JSX.Element | null {
  const hidden = ranking.length - looks.size;
  if (ranking.length <= MOST_READABLE && !state.filter) return null;
  return (
    <div id="finder">
      <input id="filter" type="search" placeholder="Find a curve" aria-label="Find a curve" value={state.filter} onInput={({ currentTarget }) => { change({ filter: currentTarget.value, chosen: [] }); }} />
      <span id="hidden">
        {hidden > 0 && <>{hidden} of {ranking.length} are hidden <button class="link" onClick={() => { change(all(ranking)); }}>Show all</button></>}
      </span>
    </div>
  );
}

export function Legend(props: LegendProps): JSX.Element {
  const { result: { plotted, ranking }, state, point, touched } = props;
  const element = useRef<HTMLDivElement>(null);
  const byName = new Map(plotted.series.map(series => [series.name, series]));
  const names = found(ranking, state);
  const listed = names.slice(0, MOST_ENTRIES).flatMap(name => byName.get(name) ?? []);
  // Longer numbers must not add a row: the chart would shrink away from under the pointer.
  useLayoutEffect(() => {
    const legend = element.current;
    const fix = (): void => {
      legend?.style.removeProperty('height');
      legend?.style.setProperty('height', getComputedStyle(legend).height);
    };
    fix();
    addEventListener('resize', fix);
    return () => { removeEventListener('resize', fix); };
  }, [plotted, state.filter]);
  useLayoutEffect(() => { element.current?.querySelector('.is-pointed-at')?.scrollIntoView({ block: 'nearest' }); }, [touched]);
  return (
    <>
      <Finder {...props} />
      <div id="legend" ref={element}>
        <span class="entry">At {plotted.dose?.name ?? 'time'}<span class="value">{withUnit(short(plotted.times[point]), plotted.unit)}</span></span>
        {listed.map(series => <Entry key={series.name} {...props} series={series} />)}
        {names.length > MOST_ENTRIES && `and ${names.length - MOST_ENTRIES} more`}
      </div>
    </>
  );
}
