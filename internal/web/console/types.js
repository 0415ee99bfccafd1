// What the console reads of the API's answers. /api/v1/openapi.json has every field.

/**
 * @typedef {"up" | "degraded" | "down" | "unknown"} State
 * @typedef {{name: string, kind: string, place: string, state: State, address?: string, point_code?: number,
 *   in_use?: Record<string, number>, down?: string[]}} LabNode
 * @typedef {{id: string, from: string, to: string, protocol: string, name?: string, state: State, detail?: string,
 *   via?: string, switchable?: boolean}} Link
 * @typedef {{number: string, domain: string, node: string, video: boolean}} Phone
 * @typedef {{ready: boolean, draining?: boolean,
 *   down?: string[], nodes: LabNode[], links: Link[], phones: Phone[]}} Topology
 */

/**
 * @typedef {{id: string, from: string, to: string, video: boolean, start: string, alerting?: string, answer?: string,
 *   end?: string, state: string, outcome?: string, cause?: number, status?: number, tone?: string, rule?: string,
 *   fallback?: string, protocols: string[], messages: number, dropped?: number, incomplete?: boolean, placed?: string}} Call
 * @typedef {{n: number, time: string, from: string, to: string, protocol: string, layers: string[], summary: string,
 *   routine?: boolean}} Rung
 * @typedef {Rung & {transport?: string, source?: string, destination?: string, decoded: any, text?: string, hex: string}} Message
 * @typedef {{owner: string, rule: string, text: string, matched: boolean, why: string}} Step
 * @typedef {{node?: string, tone?: string, side?: string, owner?: string, rule?: string, unknown_callee?: boolean,
 *   steps?: Step[]}} Decision
 * @typedef {Call & {nodes: string[], ladder: Rung[], decisions: Decision[]}} Trace
 * @typedef {{settings: {enabled: boolean, numbers?: string[], max_calls: number, max_messages: number, max_mb: number,
 *   max_rate: number}, usage: {calls: number, bytes: number, paused: boolean, evicted: number, dropped: number}}} Tracing
 */

/**
 * @typedef {{clip: string, codec: string, start: number, duration: number, missing: number, damaged: number,
 *   ringing?: boolean}} Segment
 * @typedef {{number: string, cause: number, problem?: string, local_ringback: boolean, faults?: string[], heard?: Segment[],
 *   saw?: Segment[], unrecorded?: string}} Party
 * @typedef {{answered: boolean, caller?: Party, callee?: Party}} Result
 * @typedef {{id: string, from: string, to: string, video: boolean, started: string, state: string, trace?: string,
 *   error?: string, result?: Result, recordings?: {party: string, video: boolean}[]}} Placed
 * @typedef {{id: string, scenario: string, started: string, state: string, took: number, skipped?: string, faults?: string[],
 *   capture: boolean, calls?: {variant?: string, nodes: string[], ladder: Rung[], result?: Result}[]}} Run
 * @typedef {{name: string, builtin?: boolean, owner?: string, seconds: number, video: boolean, renditions: string[],
 *   size: number}} Tone
 */

/**
 * Draws a page. The signal says that the page has been left.
 * @typedef {(signal: AbortSignal, ...path: string[]) => Promise<import("../shared/dom.js").Child[]>} Screen
 */

export {};
