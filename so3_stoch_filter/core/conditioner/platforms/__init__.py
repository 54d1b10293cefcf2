"""What is known of how a wheeled robot or a multirotor moves, and the choice between them."""
