export const USER = { email: 'ada@example.com', password: 'correct-horse-battery' };
