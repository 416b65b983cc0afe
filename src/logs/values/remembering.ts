/** `answer`, worked out once for each key. A log chooses the keys, so all are forgotten once there are `most`. */
export function remembering<Answer>(most: number, answer: (key: string) => Answer): (key: string) => Answer {
  const answers = new Map<string, Answer>();
  return (key) => {
    const known = answers.get(key);
    if (known !== undefined || answers.has(key)) return known as Answer;
    if (answers.size >= most) answers.clear();
    const found = answer(key);
    answers.set(key, found);
    return found;
  };
}
