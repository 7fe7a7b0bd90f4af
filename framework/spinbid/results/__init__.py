"""Plans and their kin, as users get them; and saving and opening them."""
