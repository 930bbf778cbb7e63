"""What people change from the page. A form that is refused comes back as it was typed."""
