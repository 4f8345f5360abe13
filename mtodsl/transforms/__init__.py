"""Model in, model out: each transform makes a problem crisper and knows no back end."""
