// Remembers, across a reload, each request whose answer has not come. Sent again, it then has the same id.

export const newId = () => `web-${crypto.getRandomValues(new BigUint64Array(1))[0].toString(36).slice(-8)}`;

export const unanswered = (topic) => JSON.parse(sessionStorage.getItem(`unanswered ${topic}`));

export const forget = (topic) => sessionStorage.removeItem(`unanswered ${topic}`);

/** Keeps `request` under the topic until `send` is known to have succeeded or failed. */
export async function remembering(topic, request, send) {
  sessionStorage.setItem(`unanswered ${topic}`, JSON.stringify(request));
  try {
    const answer = await send(request);
    forget(topic);
    return answer;
  } catch (error) {
    // After a 429 or a 5xx, an earlier copy may yet have been carried out.
    if (error.status < 500 && error.status !== 429) forget(topic);
    throw error;
  }
}
