"""A plan as a page of HTML. Matplotlib and Jinja load when a page is made."""
