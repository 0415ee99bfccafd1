// The API's JSON, as far as the client reads it. /api/v1/openapi.json has every field.

/**
 * @typedef {object} Subscriber
 * @property {string} [tone]
 * @property {string} [domain]
 * @property {string} [audio_tone]
 * @property {string} [time_zone]
 * @property {Record<string, string[]>} [groups]
 * @property {Rule[]} [rules]
 * @property {Rule[]} [calling_rules]
 * @property {boolean} [screening]
 * @property {string} [barred_get]
 * @property {string} [waiting]
 * @property {WaitingKey[]} [waiting_keys]
 */

/**
 * @typedef {object} Rule
 * @property {string} [party]
 * @property {string} [group]
 * @property {string[]} [days]
 * @property {string} [time]
 * @property {string} [dates]
 * @property {string} [choice]
 * @property {string} [tone]
 * @property {string[]} [tones]
 * @property {string} [order]
 */

/**
 * @typedef {object} Call
 * @property {string} id
 * @property {string} [from]
 * @property {boolean} [video]
 * @property {string} [notice]
 * @property {boolean} [screening]
 * @property {boolean} [waiting]
 * @property {boolean} [busy]
 * @property {"ringing" | "talking" | "ended"} state
 * @property {string} [playing]
 * @property {string} [outcome]
 * @property {Decision} [decision]
 */

/**
 * @typedef {object} PastCall
 * @property {string} id
 * @property {string} time
 * @property {string} [from]
 * @property {boolean} [video]
 * @property {string[]} actions
 * @property {string} [notice]
 * @property {string} [announcement]
 * @property {string} [text]
 * @property {string} [waiting]
 * @property {string} [message]
 */

/** @typedef {{action: string, announcement?: string, text?: string, bar?: boolean, key?: string}} Decision */
/** @typedef {{direction: string, party?: string, state: string, video?: boolean}} PhoneCall */
/** @typedef {{calls: Call[], phone?: {simulated?: boolean, calls?: PhoneCall[]}}} Snapshot */
/** @typedef {{key: string, name?: string, message: string, rings_before?: number, rings?: number, then?: string}} WaitingKey */
/** @typedef {{name: string, label: string, own?: boolean, seconds: number, video?: boolean}} Tone */
/** @typedef {{id: string, name: string, seconds: number}} Announcement */
/** @typedef {{id: string, text: string}} Phrase */
/** @typedef {{number: string, name: string, picture?: string}} Contact */
/** @typedef {{number: string, created: string}} Barred */
/** @typedef {{id: string, kind: string, from?: string, time: string, seconds: number, heard: boolean}} Message */

export {};
