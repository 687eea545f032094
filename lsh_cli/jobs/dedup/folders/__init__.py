"""`--folders`: each folder that another folder holds whole is one thing to drop."""
