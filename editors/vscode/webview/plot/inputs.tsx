/** Boxes and lists that show a value of the state, and tell when the user gives another. */
import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';
import { numberIn } from '../dom';

interface TextBoxProps {
  id?: string;
  label: string;
  placeholder?: string;
  text: string;
  /** On Enter, or on leaving the box. It answers with what is wrong, if anything is. */
  take: (text: string) => string | undefined;
}

/** What is being typed stays as it is while results come in, and so does what was refused. */
export function TextBox({ id, label, placeholder, text, take }: TextBoxProps): JSX.Element {
  const [draft, setDraft] = useState<{ typed: string; over: string; mistake?: string }>();
  const isOverruled = draft?.mistake !== undefined && draft.over !== text;
  const { typed = text, mistake } = (isOverruled ? undefined : draft) ?? {};
  const finish = (last: string): void => {
    const found = take(last);
    setDraft(found === undefined ? undefined : { typed: last, over: text, mistake: found });
  };
  return (
    <>
      <input
        id={id}
        type="text"
        aria-label={label}
        aria-invalid={mistake !== undefined}
        placeholder={placeholder}
        value={typed}
        onInput={({ currentTarget }) => { setDraft({ typed: currentTarget.value, over: text }); }}
        onChange={({ currentTarget }) => { finish(currentTarget.value); }}
        onBlur={() => { if (mistake === undefined) setDraft(undefined); }}
      />
      {mistake !== undefined && <span class="mistake" role="alert"> {mistake}</span>}
    </>
  );
}

interface NumberBoxProps extends Omit<TextBoxProps, 'take'> {
  /** Null for an empty box. */
  choose: (number: number | null) => void;
}

export function NumberBox({ choose, ...rest }: NumberBoxProps): JSX.Element {
  const take = (text: string): string | undefined => {
    const number = text.trim() ? numberIn(text) : null;
    if (number === undefined) return 'Write a number such as 0.2 or 1500.';
    choose(number);
    return undefined;
  };
  return <TextBox {...rest} take={take} />;
}

interface ListProps<Value extends string> {
  id: string;
  label: string;
  value: Value | undefined;
  /** Each with its title. */
  options: [Value, string][];
  choose: (value: Value) => void;
}

export function List<Value extends string>({ id, label, value, options, choose }: ListProps<Value>): JSX.Element {
  return (
    <select id={id} aria-label={label} value={value} onChange={({ currentTarget }) => { choose(currentTarget.value as Value); }}>
      {options.map(([option, title]) => <option key={option} value={option}>{title}</option>)}
    </select>
  );
}

export function named(names: string[]): [string, string][] {
  return names.map(name => [name, name]);
}

interface TickProps {
  id: string;
  title?: string;
  isOn: boolean;
  choose: (isOn: boolean) => void;
  children: ComponentChildren;
}

export function Tick({ id, title, isOn, choose, children }: TickProps): JSX.Element {
  return (
    <label title={title}>
      <input id={id} type="checkbox" checked={isOn} onChange={({ currentTarget }) => { choose(currentTarget.checked); }} /> {children}
    </label>
  );
}
