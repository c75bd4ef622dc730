"""A notebook as an article for a browser: a page of the site, or the single file of `abclib html`.

`arrange.py` orders and folds the cells. `article.css` and `article.js` fit the outputs to a screen.
"""
